# shellcheck shell=bash
# tierd trial, from end to end, as a user who called sudo.
# soak: --kernel 6.12
# shellcheck source=../lab/helpers.sh
source "$PROJECT/tests/lab/helpers.sh"

insmod "$TIERD_MODULE"
install -d -m 777 /tmp/trial
install "$PROJECT/build/workload" /tmp/trial
export SUDO_UID=65534 SUDO_GID=65534
cat >/tmp/trial/job <<'JOB'
echo "$(id -u) $USER ${LC_ALL:-unset} ${MALLOC_ARENA_MAX:-unset}" >>/tmp/trial/who
sleep 1000 >/dev/null 2>&1 &
/tmp/trial/workload --size 256 --hot 32 --rate 200000 --seconds "$1" | grep served | tail -n 1 >>/tmp/trial/served
JOB

has_left_nothing() {
	! compgen -G '/sys/fs/cgroup/tierd-trial*' >/dev/null && ! pgrep -u 65534 -r R,S,D >/dev/null
}

tierd trial --fast 25% --runs 1 --json -o /tmp/trial/plot.html -- sh /tmp/trial/job 14 >trial.json 2>trial.log
cp /tmp/trial/{plot.html,served,who} .
check "every run is the caller's, without the launcher's settings" test "$(uniq -c who | xargs)" = '5 65534 nobody unset unset'
check "it has the four cases" jq -e '[.cases[] | select(.medianSeconds > 14) | .name] == ["all fast", "25% with tierd", "25% without", "all slow"]' trial.json
check "the ends are wholly fast and wholly slow" jq -es '.[1].served[0] > 0.99 and .[4].served[0] < 0.01' served
check "without tierd, a blind quarter is fast" jq -es '.[3] | .served[0] < 0.6 and (.resident[0] - 0.25 | fabs) < 0.03' served
check "with tierd, the hot memory is, within the same share" jq -es '.[2] | .served[0] > 0.9 and .resident[0] < 0.28' served
check "it shows progress" grep -q 'run 4 of 4' trial.log
check "the plot is the caller's" test "$(stat -c %u /tmp/trial/plot.html)" = 65534
check "nothing is left" has_left_nothing

check "a failing command fails the trial" not tierd trial sh -c 'echo no luck >&2; exit 3' 2>failed.txt
check "with its status and its last words" grep -q 'status 3 (all fast): no luck' failed.txt

for signal in TERM KILL; do
	tierd trial -- sh /tmp/trial/job 1000 2>>trial.log &
	wait_for 60 pgrep -u 65534 workload >/dev/null || fail "the command did not start"
	kill -$signal $!
	check "SIG$signal ends it" not wait $!
	within 10 "and nothing is left" has_left_nothing
done
