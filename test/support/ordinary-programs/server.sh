# The far end of client.sh. Both run in one folder, which holds their results and tells each how far the other is.
PEER=$1
wait_for() { until [ -e "$1" ]; do sleep 0.05; done; }
until ping -q -c1 -W1 "$PEER" >/dev/null 2>&1; do sleep 0.2; done
device=$(ip -o route get "$PEER" | sed 's/.* dev \([^ ]*\).*/\1/')
cat "/sys/class/net/$device/mtu" >mtu

iperf3 -s -p 5201 -1 -J >iperf-udp.json &
iperf3 -s -p 5202 -1 -J >iperf-tcp.json &
mgen flush event 'listen udp 5001' output mgen.log >/dev/null 2>&1 &
tcpdump -n -Z root -U -i "$device" -w fragments.pcap 'icmp and ip[6:2] & 0x3fff != 0' 2>tcpdump.err &
"$NODE" sockets.mjs serve &
mkdir -p /run/sshd
"$(command -v sshd)" -D -e -f /dev/null -h "$PWD/key" -o "AuthorizedKeysFile=$PWD/key.pub" -o StrictModes=no \
  -o "SetEnv=HOME=$PWD" -o PermitUserRC=no -o PidFile=none -o UsePAM=no 2>sshd.err &
until grep -q listening tcpdump.err && [ "$(ss -Hltun | grep -cE ':(22|80|5000|5001|5201|5202) ')" -ge 6 ]; do
  sleep 0.05
done
touch serving

wait_for publish
ddsperf -D 120 pub 20Hz >/dev/null &
wait_for finished
