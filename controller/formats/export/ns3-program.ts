/** What comes before an exported experiment's settings and tables. */
export const NS3_DECLARATIONS = `#include <algorithm>
#include <cstring>
#include <iostream>
#include <ns3/adhoc-wifi-mac.h>
#include <ns3/aodv-helper.h>
#include <ns3/core-module.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/neighbor-cache-helper.h>
#include <ns3/olsr-helper.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/traffic-control-helper.h>
#include <ns3/udp-header.h>
#include <ns3/udp-socket-factory.h>
#include <ns3/waypoint-mobility-model.h>
#include <ns3/wifi-net-device.h>
#include <ns3/yans-wifi-helper.h>
using namespace ns3;

struct Station { double powerDbm, height; };
struct Burst { uint32_t from, to, size; double rate, jitter, start, stop; };
struct Cut { double at; uint32_t a, b; bool cut; };
struct Place { uint32_t node; double at, x, y; };
`;

/** What comes after them. */
export const NS3_PROGRAM = `const uint16_t PORT = 9;
// A payload starts with its place in this list, which holds its time of sending until it is delivered.
std::vector<double> sentAt;
std::vector<double> delays;
uint64_t controlPackets = 0, controlBytes = 0;

void Emit(Ptr<Socket> socket, const Burst* burst, Ptr<UniformRandomVariable> random, double gaps) {
  std::vector<uint8_t> bytes(burst->size);
  uint64_t number = sentAt.size();
  std::memcpy(bytes.data(), &number, sizeof number);
  sentAt.push_back(Now().GetSeconds());
  socket->Send(Create<Packet>(bytes.data(), bytes.size()));
  gaps += 1 + random->GetValue(-burst->jitter, burst->jitter);
  double next = burst->start + gaps / burst->rate;
  if (next < burst->stop) Simulator::Schedule(Max(Seconds(next) - Now(), Time()), Emit, socket, burst, random, gaps);
}

void Absorb(Ptr<Socket> socket) {
  for (Ptr<Packet> packet = socket->Recv(); packet; packet = socket->Recv()) {
    uint64_t number;
    packet->CopyData(reinterpret_cast<uint8_t*>(&number), sizeof number);
    if (sentAt.at(number) >= 0) delays.push_back(Now().GetSeconds() - sentAt[number]);
    sentAt[number] = -1;
  }
}

void CountRouting(Ptr<const Packet> packet, Ptr<Ipv4>, uint32_t interface) {
  Ptr<Packet> copy = packet->Copy();
  Ipv4Header ip;
  UdpHeader udp;
  copy->RemoveHeader(ip);
  if (interface == 0 || ip.GetProtocol() != 17 || ip.GetFragmentOffset() > 0) return;
  copy->PeekHeader(udp);
  if (udp.GetDestinationPort() == PORT) return;
  controlPackets++;
  controlBytes += packet->GetSize();
}

Ptr<YansWifiChannel> Medium(const NodeContainer& nodes) {
  auto cuts = CreateObjectWithAttributes<MatrixPropagationLossModel>("DefaultLoss", DoubleValue(0));
  for (const Cut& cut : CUTS) {
    auto a = nodes.Get(cut.a)->GetObject<MobilityModel>(), b = nodes.Get(cut.b)->GetObject<MobilityModel>();
    Simulator::Schedule(Seconds(cut.at), &MatrixPropagationLossModel::SetLoss, cuts, a, b, cut.cut ? 1000.0 : 0.0, true);
  }
  auto losses = Losses();
  if (!CUTS.empty()) losses.push_back(cuts);
  for (size_t at = 1; at < losses.size(); at++) losses[at - 1]->SetNext(losses[at]);
  auto channel = CreateObject<YansWifiChannel>();
  channel->SetPropagationLossModel(losses.front());
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  return channel;
}

NetDeviceContainer Radios(const NodeContainer& nodes) {
  Config::SetDefault("ns3::WifiMacQueue::MaxSize", QueueSizeValue(QueueSize(PACKETS, QUEUE + 1)));
  Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(DURATION)));
  YansWifiPhyHelper phys;
  phys.SetChannel(Medium(nodes));
  // The margins admit a node that stands exactly at the range. ns-3 raises RxSensitivity for a 22 MHz channel.
  phys.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(DECODE_DBM - 1e-6));
  phys.Set("RxSensitivity", DoubleValue(SENSE_DBM - 1e-6 - (STANDARD == WIFI_STANDARD_80211b ? 10 * log10(1.1) : 0)));
  for (auto name : {"CcaSensitivity", "CcaEdThreshold"}) phys.Set(name, DoubleValue(SENSE_DBM - 1e-6));
  phys.Set("TxGain", DoubleValue(GAIN_DB));
  WifiMacHelper macs;
  macs.SetType("ns3::AdhocWifiMac");
  WifiHelper helper;
  helper.SetStandard(STANDARD);
  helper.SetRemoteStationManager("ns3::ConstantRateWifiManager", "RtsCtsThreshold", UintegerValue(RTS ? 0 : 65535),
                                 "DataMode", StringValue(DATA_MODE), "NonUnicastMode", StringValue(BASIC_MODE),
                                 "ControlMode", StringValue(BASIC_MODE));
  NetDeviceContainer devices = helper.Install(phys, macs, nodes);
  for (uint32_t node = 0; node < devices.GetN(); node++) {
    auto phy = DynamicCast<WifiNetDevice>(devices.Get(node))->GetPhy();
    phy->SetTxPowerStart(STATIONS[node].powerDbm);
    phy->SetTxPowerEnd(STATIONS[node].powerDbm);
    phy->SetSlot(Seconds(SLOT));
  }
  return devices;
}

Ipv4InterfaceContainer Stacks(const NodeContainer& nodes, const NetDeviceContainer& devices) {
  InternetStackHelper stacks;
  if (ROUTING == "aodv") stacks.SetRoutingHelper(AodvHelper());
  if (ROUTING == "olsr") stacks.SetRoutingHelper(OlsrHelper());
  stacks.SetIpv6StackInstall(false);
  stacks.Install(nodes);
  Ipv4InterfaceContainer interfaces = Ipv4AddressHelper("198.18.0.0", "/16").Assign(devices);
  // meshbed has no queue above that of the MAC, and needs no ARP.
  TrafficControlHelper().Uninstall(devices);
  NeighborCacheHelper().PopulateNeighborCache(interfaces);
  for (auto node = nodes.Begin(); node != nodes.End(); node++) {
    (*node)->GetObject<Ipv4>()->TraceConnectWithoutContext("Tx", MakeCallback(CountRouting));
    auto socket = Socket::CreateSocket(*node, UdpSocketFactory::GetTypeId());
    socket->SetRecvCallback(MakeCallback(Absorb));
    socket->Bind(InetSocketAddress(PORT));
  }
  return interfaces;
}

void Report() {
  std::sort(delays.begin(), delays.end());
  double sum = 0;
  for (double delay : delays) sum += delay;
  std::cout << "{\\"sent\\":" << sentAt.size() << ",\\"delivered\\":" << delays.size() << ",\\"delayMs\\":";
  if (delays.empty()) std::cout << "null";
  else std::cout << "{\\"mean\\":" << 1000 * sum / delays.size() << ",\\"p50\\":" << 1000 * delays[delays.size() / 2] << "}";
  std::cout << ",\\"control\\":{\\"packets\\":" << controlPackets << ",\\"bytes\\":" << controlBytes << "}}" << std::endl;
}

int main(int argc, char** argv) {
  RngSeedManager::SetRun(SEED);
  CommandLine().Parse(argc, argv);
  NodeContainer nodes(STATIONS.size());
  for (auto node = nodes.Begin(); node != nodes.End(); node++) (*node)->AggregateObject(CreateObject<WaypointMobilityModel>());
  for (const Place& place : PLACES) {
    Vector position(place.x, place.y, STATIONS[place.node].height);
    nodes.Get(place.node)->GetObject<WaypointMobilityModel>()->AddWaypoint(Waypoint(Seconds(place.at), position));
  }
  Ipv4InterfaceContainer interfaces = Stacks(nodes, Radios(nodes));
  auto random = CreateObject<UniformRandomVariable>();
  for (const Burst& burst : BURSTS) {
    auto socket = Socket::CreateSocket(nodes.Get(burst.from), UdpSocketFactory::GetTypeId());
    socket->Connect(InetSocketAddress(interfaces.GetAddress(burst.to), PORT));
    Simulator::ScheduleWithContext(burst.from, Seconds(burst.start), Emit, socket, &burst, random, 0.0);
  }
  Simulator::Stop(Seconds(DURATION));
  Simulator::Run();
  Report();
  Simulator::Destroy();
}
`;
