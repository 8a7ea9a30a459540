apiVersion: v2
name: tierd
description: Keeps each pod's hot memory in the fast tier on nodes with CXL or Optane memory
type: application
version: 0.1.0
appVersion: 0.1.0
