// Runs ns-3's own AODV or OLSR in real time on a node's wlan0, as that node's routing daemon.
//   ns3-router aodv|olsr [send ADDRESS] [count FILE] [announce NETWORK]
// `send` sends a datagram from inside ns-3 every half second. `count` writes a line for each one that arrives.
// `announce` makes OLSR announce a /24.
#include <ns3/aodv-helper.h>
#include <ns3/arp-cache.h>
#include <ns3/boolean.h>
#include <ns3/fd-net-device.h>
#include <ns3/global-value.h>
#include <ns3/inet-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-interface.h>
#include <ns3/olsr-helper.h>
#include <ns3/olsr-routing-protocol.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/udp-socket-factory.h>

// These come last, because their macros clash with names in ns-3.
#include <arpa/inet.h>
#include <fstream>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <sys/ioctl.h>

using namespace ns3;

const uint32_t MESH = 0xc6120000;
const uint16_t PORT = 5000;
std::ofstream arrivals;

// On the virtual media, a node's MAC address ends in its IPv4 address.
Mac48Address macOf(const char* own, uint32_t address) {
  uint8_t bytes[6] = {uint8_t(own[0]), uint8_t(own[1])};
  Ipv4Address(address).Serialize(bytes + 2);
  Mac48Address mac;
  mac.CopyFrom(bytes);
  return mac;
}

void sendOne(Ptr<Socket> socket, Ipv4Address to) {
  socket->SendTo(Create<Packet>(64), 0, InetSocketAddress(to, PORT));
  Simulator::Schedule(Seconds(0.5), &sendOne, socket, to);
}

void countArrivals(Ptr<Socket> socket) {
  while (socket->Recv()) arrivals << Simulator::Now().GetSeconds() << std::endl;
}

int main(int argc, char** argv) {
  GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
  GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
  // ns-3 forwards, so the kernel must not.
  std::ofstream("/proc/sys/net/ipv4/conf/wlan0/forwarding") << 0;

  int fd = socket(AF_PACKET, SOCK_RAW, 0);
  sockaddr_ll link{AF_PACKET, htons(ETH_P_IP), int(if_nametoindex("wlan0"))};
  ifreq hardware{"wlan0"}, internet{"wlan0"};
  if (bind(fd, (sockaddr*)&link, sizeof link) || ioctl(fd, SIOCGIFHWADDR, &hardware) ||
      ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCGIFADDR, &internet)) {
    perror("wlan0");
    return 1;
  }
  uint32_t own = ntohl(((sockaddr_in*)&internet.ifr_addr)->sin_addr.s_addr);
  RngSeedManager::SetRun(own - MESH);

  auto node = CreateObject<Node>();
  auto device = CreateObject<FdNetDevice>();
  device->SetFileDescriptor(fd);
  device->SetAddress(macOf(hardware.ifr_hwaddr.sa_data, own));
  node->AddDevice(device);
  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  if (std::string(argv[1]) == "aodv") stack.SetRoutingHelper(AodvHelper());
  else stack.SetRoutingHelper(OlsrHelper());
  stack.Install(node);
  Ipv4AddressHelper(Ipv4Address(MESH), "255.255.0.0", Ipv4Address(own - MESH)).Assign(NetDeviceContainer(device));

  // meshbed's nodes work out each other's MAC addresses, and answer no ARP.
  auto cache = node->GetObject<Ipv4L3Protocol>()->GetInterface(1)->GetArpCache();
  Simulator::Schedule(MilliSeconds(1), [=] {
    for (uint32_t address = MESH + 1; address < MESH + 255; address++) {
      auto entry = cache->Lookup(Ipv4Address(address));
      if (!entry) entry = cache->Add(Ipv4Address(address));
      entry->SetMacAddress(macOf(hardware.ifr_hwaddr.sa_data, address));
      entry->MarkPermanent();
    }
  });

  auto udp = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
  udp->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
  for (int at = 2; at + 1 < argc; at += 2) {
    std::string word = argv[at];
    const char* value = argv[at + 1];
    if (word == "send") {
      Simulator::Schedule(Seconds(2), &sendOne, udp, Ipv4Address(value));
    } else if (word == "count") {
      arrivals.open(value);
      udp->SetRecvCallback(MakeCallback(&countArrivals));
    } else {
      node->GetObject<olsr::RoutingProtocol>()->AddHostNetworkAssociation(Ipv4Address(value), "255.255.255.0");
    }
  }
  Simulator::Run();
}
