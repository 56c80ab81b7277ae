import { DEVICE_FILES } from "../../../../agent/supervisor/folder.ts";

const { pid, state, spool, alive, log } = DEVICE_FILES;

/**
 * The supervisor of a router that has no Node: `sh relay.sh VERB FOLDER [PATIENCE]`, with the verbs and the state file of
 * agent/supervisor. It needs a POSIX shell and the programs of a small BusyBox. Its times are hundredths of a second, as
 * /proc/uptime has them. The controller steers it by writing these files in the run's folder:
 *
 *     undo/N     commands that restore the router
 *     load       a command that loads firewall rules from its input
 *     settings   the variables interface, initial (rules), end, kept, every and sampled
 *     schedule   a line for each change of the mask: its time, the masked nodes, and the rules
 *     epoch      the start of the run, as an uptime
 *     stop       the time of an early end, and a word if the run is complete and so may be kept
 *
 * Each line of its spool is a sample, which samples.ts reads.
 */
export const RELAY_SCRIPT = `verb=$1 folder=$2 patience=$3
read -r boot </proc/sys/kernel/random/boot_id

clock() { read -r now _ </proc/uptime; now=$((\${now%.*} * 100 + 1\${now#*.} - 100)); }
is_kept() { tr '\\0' ' ' 2>/dev/null <"/proc/$(cat "$1/${pid}" 2>/dev/null)/cmdline" | grep -qF -- "$1"; }
pause() { sleep 0.1 2>/dev/null || sleep 1; }
has_ended() { grep -q '"phase":"ended"' ${state}; }

save() {
  phase=$1 failure=
  [ -z "$2" ] || failure="\\"failure\\":\\"$2\\","
  printf '{"phase":"%s","boot":"%s",%s"leftovers":[%s]}\\n' "$1" "$boot" "$failure" "$leftovers" >state.part
  mv state.part ${state}
}

# Runs the files in undo/, last first. Each goes once it has run, so that none runs twice.
restore() {
  steps= leftovers=
  for step in undo/*; do [ ! -f "$step" ] || steps="$step $steps"; done
  for step in $steps; do
    said=$(sh "$step" 2>&1) || leftovers="$leftovers\${leftovers:+,}\\"$(echo "a step failed: $said" | tr -c ' !#-[]-~' ' ')\\""
    rm -f "$step"
  done
  save ended "$1"
}

# Does what a script that was killed has left undone. A restart of the router has done it already.
settle() (
  cd "$1" 2>/dev/null && [ -d undo ] && ! has_ended || exit 0
  if grep -qF "$boot" ${state}; then restore 'it was killed'; else save ended 'the device restarted'; fi
)

refuse_if_taken() {
  for other in "\${folder%/*}"/*; do
    is_kept "$other" || continue
    run=\${other##*/}
    echo "the device is in use by run \${run%-*}; wait for its end, or end it with meshbed collect --stop and its run folder" >&2
    exit 1
  done
}

# Sleeps towards a change that is due in $1. Many builds of BusyBox sleep only whole seconds, and then the last
# second before a change is spent reading the clock.
nap() {
  if [ "$fractions" ]; then
    [ "$1" -gt 0 ] || return 0
    set -- $((100 + ($1 < 25 ? $1 : 25)))
    sleep "0.\${1#1}"
  elif [ "$1" -gt 110 ]; then sleep 1
  fi
}

load() { printf %b "$1" | sh load; }
next_change() { read -r due masked rules <&3 || due=; }

# Loads the last of the changes that are due. It begins early by the least time that loading takes.
change_mask() {
  first=$due
  while [ "$due" ] && [ $((due - loading)) -le "$time" ]; do wanted=$rules; echo "$masked" >masked; next_change; done
  load "$wanted" || { restore 'its firewall refused a change of the mask'; exit; }
  clock
  [ "$first" -lt 0 ] || printf '%s ' $((now - epoch - first)) >>late
}

is_sampling() { [ "$sampler" ] && kill -0 "$sampler" 2>/dev/null; }
sample() {
  routes= stations=
  if [ "$sampled" ]; then
    routes=$({ ip -o -4 route show table all 2>/dev/null || ip -o -4 route; } | grep '^198\\.18\\.' | tr '\\n' ';')
    stations=$(iw dev "$interface" station dump 2>/dev/null | grep -E '^Station|signal:|rx packets:' | tr '\\n\\t' '  ')
  fi
  echo "$1|$epoch|$(cat masked)|$routes|$stations$2" >>${spool}
}

keep() {
  trap 'wait; restore "ended by a signal"; exit' TERM
  trap '' HUP
  sleep 0.01 2>/dev/null && fractions=yes
  clock; heard=$now
  echo $$ >${pid}; save waiting
  while :; do
    [ ! -e ${alive} ] || { rm -f ${alive}; heard=$now; }
    if [ "$phase" = waiting ] && [ -e settings ]; then
      . ./settings
      loading=50
      for _ in 1 2 3; do
        clock; began=$now; load "$initial"; clock
        loading=$((now - began < loading ? now - began : loading))
      done
      save ready
    fi
    [ "$phase" = ready ] && [ -e epoch ] && break
    [ $((now - heard)) -lt $((100 * patience)) ] || { restore "no start came in $patience s of silence"; exit; }
    nap 200; clock
  done

  save running
  : >late; next_sample=0 recording=yes
  while :; do
    [ ! -e schedule ] || { mv schedule followed; exec 3<followed; next_change; }
    [ ! -e stop ] || { read -r stop complete <stop; end=$((stop < end ? stop : end)); [ "$complete" ] || kept=; }
    [ ! -e ${alive} ] || { rm -f ${alive}; heard=$now; }
    read -r epoch <epoch; clock; time=$((now - epoch))
    if [ "$due" ] && [ $((due - loading)) -le "$time" ]; then change_mask; continue; fi
    if [ "$time" -ge "$end" ]; then
      [ -z "$recording" ] || { wait; sample "$time" "|$(cat late)"; recording=; }
      [ "$kept" ] && [ $((now - heard)) -lt $((100 * patience)) ] || { restore; exit; }
    elif [ "$time" -ge "$next_sample" ] && ! is_sampling; then
      # In the background, so that it does not hold up a change.
      sample "$time" & sampler=$!
      next_sample=$((time - time % every + every))
    fi
    nap $((\${due:-time + 999} - loading - time))
  done
}

case $verb in
  check) refuse_if_taken ;;
  start)
    refuse_if_taken
    for other in "\${folder%/*}"/*; do settle "$other"; done
    umask 077; mkdir -p "$folder/undo" && cd "$folder" || exit
    # Where it can, it leaves the login's session.
    $(command -v setsid) sh "$0" keep "$folder" "$patience" </dev/null >${log} 2>&1 &
    until [ -e ${state} ]; do
      kill -0 $! 2>/dev/null || { cat ${log} >&2; exit 1; }
      pause
    done
    cat ${state} ;;
  keep) cd "$folder" && keep ;;
  end)
    ! is_kept "$folder" || kill "$(cat "$folder/${pid}")"
    while is_kept "$folder"; do pause; done
    settle "$folder"
    cat "$folder/${state}" 2>/dev/null || echo null ;;
esac
`;
