<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>tierd</groupId>
    <artifactId>tierd</artifactId>
    <version>0.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>
  <artifactId>tierd-bench</artifactId>
  <description>Runs the benchmarks, and does their sums and tables. It is not shipped.</description>

  <dependencies>
    <dependency>
      <groupId>tierd</groupId>
      <artifactId>tierd-daemon</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
