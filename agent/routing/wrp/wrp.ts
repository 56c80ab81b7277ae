import { type Address, defineProtocol, type Packet } from "../host.ts";
import { count } from "../parameters.ts";
import { MAX_TTL } from "./entry.ts";
import { Forwarding } from "./forwarding.ts";
import { checkPathFinding, pathFindingParameters, pathFindingSettling } from "./parameters.ts";
import { PathFinder } from "./path-finder.ts";

export const wrp = defineProtocol({
  name: "wrp",
  summary: "Wireless Routing Protocol: proactive distance vectors with predecessors and acknowledged updates",
  parameters: {
    ...pathFindingParameters,
    maxHops: count(64, "How many hops a node's own entry travels, and so the longest route to it.", { max: MAX_TTL }),
  },
  check: (settings) => checkPathFinding(settings),
  settling: pathFindingSettling,

  start(host, settings) {
    const nextHopTo = (destination: Address): Address | undefined => paths.route(destination)?.nextHop;
    const forwarding = new Forwarding(host, settings, nextHopTo, (packet) => host.drop(packet, "no-route"));
    const paths: PathFinder = new PathFinder(host, {
      traceable: true,
      routeChanged: (_, route) => route && forwarding.release(route.destination),
      ...settings,
    });
    paths.announce(2, settings.maxHops);

    const forward = (packet: Packet): void => {
      const nextHop = nextHopTo(packet.destination);
      if (nextHop === undefined) forwarding.hold(packet);
      else forwarding.send(packet, nextHop);
    };
    return {
      data: (packet) => (packet.destination === host.address ? host.deliver(packet) : forward(packet)),
      heard: (neighbour) => paths.heard(neighbour),
      linkFailed(neighbour, packet) {
        paths.linkFailed(neighbour);
        if (packet && forwarding.salvages(packet)) forward(packet);
      },
      routes: () => paths.routes(),
      state: () => ({ neighbours: paths.present().length, held: forwarding.holding }),
    };
  },
});
