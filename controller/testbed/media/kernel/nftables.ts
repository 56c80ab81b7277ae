import { attribute, bigEndian, Flag, message, Netlink, nested } from "../../../../agent/linux/sys/netlink.ts";
import { portIndexOf } from "./bridge.ts";
import type { Filter, FilterNeeds } from "./filter.ts";
import type { LinkChange } from "./link-follower.ts";
import { runTool } from "./programs.ts";

const TABLE = "meshbed";
const MAP = "links";
/** Loss is drawn to one part in this many. */
const PARTS = 1e6;

/** From linux/netfilter/nf_tables.h and nfnetlink.h. */
const NFTABLES = 10;
const BATCH_EDGE = Uint8Array.of(0, 0, 0, NFTABLES);
const BEGIN = message(16, 0, BATCH_EDGE);
const END = message(17, 0, BATCH_EDGE);
const NEW_ELEMENTS = (NFTABLES << 8) | 12;
const DELETE_ELEMENTS = (NFTABLES << 8) | 14;
const IN_MAP = Buffer.concat([Uint8Array.of(7, 0, 0, 0), attribute(1, TABLE), attribute(2, MAP)]);
const ACCEPT = 1;
const GOTO = 2 ** 32 - 4;
/** An attribute holds 64 kB, and a transaction what an ordinary user's socket may send at once. */
const PER_MESSAGE = 500;
const PER_TRANSACTION = 4000;

/**
 * One verdict map, from a pair of ports to "accept" or to the chain of a loss. `nft` loads the table. Changes go
 * straight to the kernel as netlink transactions, which take microseconds and are done when the call returns.
 */
export async function createNftables({ losses }: FilterNeeds): Promise<Filter> {
  const parts = new Set([...losses].map(partsOf).filter((lost) => lost > 0));
  await runTool(
    "nft",
    ["-f", "-"],
    [
      `table bridge ${TABLE} {`,
      `map ${MAP} { type iface_index . iface_index : verdict; }`,
      ...[...parts].map(chainOf),
      `chain forward { type filter hook forward priority 0; policy drop; iif . oif vmap @${MAP}; }`,
      "}",
    ],
  );
  const netlink = new Netlink("netfilter");
  return {
    warnings: [],
    async allow(loss) {
      const lost = partsOf(loss);
      if (lost === 0 || parts.has(lost)) return;
      await runTool("nft", ["-f", "-"], [`table bridge ${TABLE} {`, chainOf(lost), "}"]);
      parts.add(lost);
    },
    change(changes, done) {
      const differing = changes.filter(({ before, after }) => before?.loss !== after?.loss);
      for (const some of inGroups(differing, PER_TRANSACTION)) {
        const gone = some.filter(({ before }) => before).map((link) => nested(1, keyOf(link)));
        const come = some.flatMap((link) => (link.after ? [nested(1, keyOf(link), verdictOf(link.after.loss))] : []));
        netlink.ask(
          "change links",
          BEGIN,
          ...about(DELETE_ELEMENTS, 0, gone),
          ...about(NEW_ELEMENTS, Flag.create, come),
          END,
        );
      }
      done();
    },
  };
}

function chainOf(lost: number): string {
  return `chain lose${lost} { ${lost < PARTS ? `numgen random mod ${PARTS} < ${PARTS - lost} accept; ` : ""}drop; }`;
}

function partsOf(loss: number): number {
  return Math.round(loss * PARTS);
}

function keyOf({ from, to }: LinkChange): Buffer {
  return nested(1, attribute(1, new Uint8Array(Uint32Array.of(portIndexOf(from), portIndexOf(to)).buffer)));
}

function verdictOf(loss: number): Buffer {
  const lost = partsOf(loss);
  const chain = lost > 0 ? [attribute(2, `lose${lost}`)] : [];
  return nested(2, nested(2, attribute(1, bigEndian(lost > 0 ? GOTO : ACCEPT, 4)), ...chain));
}

function about(type: number, flags: number, elements: Buffer[]): Buffer[] {
  return inGroups(elements, PER_MESSAGE).map((some) => message(type, flags, IN_MAP, nested(3, ...some)));
}

function inGroups<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) => items.slice(at * size, (at + 1) * size));
}
