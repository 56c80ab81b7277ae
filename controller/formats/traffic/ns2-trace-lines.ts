/** What one line of an ns-2 wireless trace says about an IP packet. */
export interface TraceLine {
  /** Sent, received, forwarded or dropped. */
  readonly action: "s" | "r" | "f" | "d";
  readonly t: number;
  readonly node: number;
  /** AGT, RTR, IFQ or MAC. */
  readonly layer: string;
  readonly reason: string;
  readonly uid: number;
  /** Such as cbr or AODV. */
  readonly type: string;
  readonly bytes: number;
  /** Each is a node, a dot or a colon, and a port. */
  readonly source: string;
  readonly destination: string;
  readonly nextHop: number;
  /** Such as REQUEST, where the protocol names its messages. */
  readonly message: string | undefined;
}

/** Captures the action, the time, the node and the layer, in the old format and in the new. */
const OLD_START = /^([srfD]) (\d+\.\d+) _(\d+)_ +(\w+) /;
const NEW_START = /^([srfd]) -t (\d+\.\d+) -Hs (\d+) -Hd -?\d+ .*?-Nl +(\w+) /;
const OLD_REST = / *(\S+) (-?\d+) (\S+) (\d+) \[.*? -{7} \[(-?\d+:-?\d+) (-?\d+:-?\d+) -?\d+ (-?\d+)\]/y;
const NEW_REST = /-Nw +(\S+) .*?-Is (-?\d+\.-?\d+) -Id (-?\d+\.-?\d+) -It (\S+) -Il (\d+) -If -?\d+ -Ii (-?\d+) /y;
/** Frames of the link layer, which carry no IP packet. */
const NOT_IP = / (?:ARP|RTS|CTS|ACK|MAC) \d+ \[|-P arp |-Nl +MAC (?!.* -Is )/;
const EVENT = /^[srfdD] /;

/** Whether the start of a file is that of an ns-2 wireless trace, in the old format or the new. */
export function isNs2Trace(head: string): boolean {
  return head.split("\n").some((line) => OLD_START.test(line) || NEW_START.test(line));
}

/** Lines about movement, energy, a protocol's own state and the link layer's own frames are "other". */
export function parseTraceLine(text: string): TraceLine | "other" | "malformed" {
  const old = OLD_START.exec(text);
  const start = old ?? NEW_START.exec(text);
  if (!start) return EVENT.test(text) ? "malformed" : "other";
  const pattern = old ? OLD_REST : NEW_REST;
  pattern.lastIndex = start[0].length;
  const rest = pattern.exec(text);
  if (!rest) return NOT_IP.test(text) ? "other" : "malformed";
  const [uid, type, bytes, source, destination] = old ? rest.slice(2) : [rest[6], rest[4], rest[5], rest[2], rest[3]];
  return {
    action: start[1]?.toLowerCase() as TraceLine["action"],
    t: Number(start[2]),
    node: Number(start[3]),
    layer: start[4] as string,
    reason: rest[1] as string,
    uid: Number(uid),
    type: type as string,
    bytes: Number(bytes),
    source: source as string,
    destination: destination as string,
    nextHop: Number(old ? rest[7] : / -Hd (\S+)/.exec(text)?.[1]),
    message: (old ? /\(([A-Z]+)\)$/ : / -Pc ([A-Z]+)$/).exec(text)?.[1],
  };
}
