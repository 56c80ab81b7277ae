export const PROPAGATIONS = ["two-ray", "free-space", "log-distance", "range"] as const;
export type Propagation = (typeof PROPAGATIONS)[number];

/** A scenario's `radio:` block, with every default filled in. */
export interface Radio {
  /** Metres to which a frame can be decoded, between nodes of this power and height, before shadowing and fading. */
  readonly range: number;
  /** Metres to which such a frame keeps others from sending, and disturbs what they receive. */
  readonly sense: number;
  /** Bits per second of unicast data. It also selects 802.11b or 802.11g. */
  readonly bitrate: number;
  /** Bits per second of broadcasts, RTS, CTS and ACK. */
  readonly basicRate: number;
  readonly rts: boolean;
  /** Packets that may wait behind the one being sent. */
  readonly queue: number;
  /** Whether a failed unicast takes the data queued for its neighbour with it. Left out, `purgingNodes` decides. */
  readonly purge?: boolean | undefined;
  /** Decibels by which a frame must exceed the sum of all others. The fastest rates need more. */
  readonly capture: number;
  readonly propagation: Propagation;
  /** Hertz. */
  readonly frequency: number;
  /** dBm. */
  readonly power: number;
  /** Metres from the ground to the antenna. */
  readonly height: number;
  /** Of the log-distance model. */
  readonly exponent: number;
  /** Standard deviation in decibels; 0 for none. */
  readonly shadowing: number;
  /** The shape m of Nakagami fading; 0 for none. */
  readonly nakagami: number;
  /** The nodes that differ from the rest, by their place in the plan. */
  readonly nodes: Readonly<Record<number, NodeRadio>>;
}

export interface NodeRadio {
  readonly power: number;
  readonly height: number;
}

/** The 914 MHz WaveLAN card of ns-2, on which most published results rest. */
export const DEFAULT_RADIO: Radio = {
  range: 250,
  sense: 550,
  bitrate: 2e6,
  basicRate: 1e6,
  rts: false,
  queue: 50,
  capture: 10,
  propagation: "two-ray",
  frequency: 914e6,
  power: 24.5,
  height: 1.5,
  exponent: 3,
  shadowing: 0,
  nakagami: 0,
  nodes: {},
};

export function radioOfNode(radio: Radio, node: number): NodeRadio {
  return radio.nodes[node] ?? radio;
}
