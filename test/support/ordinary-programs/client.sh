# Runs ordinary programs against server.sh, one after another, and leaves what they report in files.
PEER=$1
until [ -e serving ]; do sleep 0.05; done

iperf3 -c "$PEER" -p 5201 -u -b 1M -l 1000 -k 50 >/dev/null
iperf3 -c "$PEER" -p 5202 -n 512K >/dev/null; echo $? >iperf-tcp.exit
mgen event "on 1 udp dst $PEER/5001 periodic [100 2000] count 20" event '0.5 off 1' >/dev/null 2>&1
curl -sS --noproxy '*' -o curl.out "http://$PEER/"
curl -s --noproxy '*' "http://$PEER:81/"; echo $? >curl-refused.exit
ssh -F /dev/null -i key -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o BatchMode=yes "$PEER" cat \
  <file >ssh.out 2>ssh.err
ping -n -c1 -W5 -s 4000 "$PEER" >ping-fragmented.out 2>&1
ping -n -c1 -W5 -M do -s 1472 "$PEER" >ping-full.out 2>&1
ping -n -c1 -W1 -M do -s 1473 "$PEER" >ping-too-long.out 2>&1
ping -n -c1 -W1 -t 1 "$PEER" >ping-ttl.out 2>&1
"$NODE" sockets.mjs ask "$PEER" >sockets.json

touch publish
ddsperf -D 1 -Q initwait:"$DISCOVERY" -Q minmatch:1 -Q samples:5 sub >ddsperf.out 2>&1; echo $? >ddsperf.exit
touch finished
