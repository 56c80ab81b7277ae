import type { RealTime } from "../../../../agent/linux/sys/real-time.ts";
import { addLateness, noLateness } from "../../../../agent/telemetry/lateness.ts";
import { messageOf } from "../../../base/errors.ts";
import { TooManyLinks } from "../../../world/crossings.ts";
import { type LinkEvent, PERFECT_LINK, type TimedLink } from "../../../world/world.ts";
import type { MediumSetup } from "../../fabric/api.ts";
import type { CreateMedium } from "../../fabric/live-medium.ts";
import { createBridge, expectQueues, openBridge, portDrops } from "./bridge.ts";
import type { Filter, FilterNeeds } from "./filter.ts";
import { createIptables } from "./iptables.ts";
import { type LinkChange, LinkFollower } from "./link-follower.ts";
import { createNftables } from "./nftables.ts";
import { Shaper } from "./shaper.ts";
import { lanesOf } from "./shaping.ts";

/** A Linux bridge between the nodes. No frame passes through this process, which only changes the links on time. */
export const createKernelMedium: CreateMedium = async (setup, namespaces, time) => {
  const { nodes } = namespaces;
  const edits = setup.changes.flatMap((change) => (change.type === "link" ? linksOf(change) : []));
  const links = [...(setup.world.links ?? []), ...edits];
  const linkChanges = noLateness();
  const initial: Promise<void>[] = [];
  const follower = follow(setup, time, (changes, due) => {
    if (!time.started) return void initial.push(new Promise((resolve) => change(changes, resolve)));
    change(changes, () => {
      const late = time.elapsed() - due;
      for (const _ of changes) addLateness(linkChanges, late);
    });
  });

  await createBridge(namespaces);
  const filter = await createFilter({ nodes, losses: new Set(links.map(({ loss }) => loss)), daemons: setup.daemons });
  const lanes = lanesOf(links);
  let shaper = lanes.size > 0 ? await Shaper.create(setup.radio.queue) : undefined;
  await shaper?.add(lanes.values());
  let speed = 1;
  function change(changes: readonly LinkChange[], done: () => void): void {
    let parts = shaper ? 2 : 1;
    const partDone = (): void => void (--parts === 0 && done());
    shaper?.change(changes, partDone);
    filter.change(changes, partDone);
  }
  // The links of the first instant are in place before anything can be sent.
  time.clock.runUntil(0);
  await Promise.all(initial);
  await openBridge(nodes, { queues: shaper !== undefined });

  const { warnings } = filter;
  return {
    async start(timebase) {
      speed = timebase.speed;
      await shaper?.setSpeed(speed);
    },
    async prepare(edit) {
      await filter.allow?.(edit.changes.loss ?? 0);
      // A new lane must do nothing until the time of the edit.
      const needed = [...lanesOf(linksOf(edit)).values()].map((lane) => ({ ...lane, quality: PERFECT_LINK }));
      if (needed.length > 0 && !shaper) {
        await expectQueues();
        shaper = await Shaper.create(setup.radio.queue);
        await shaper.setSpeed(speed);
      }
      await shaper?.add(needed);
    },
    apply: (unplanned) => follower.apply(unplanned),
    report: () => ({
      frames: noLateness(),
      stalls: time.stalls,
      linkChanges,
      hostDrops: portDrops(),
      queued: [],
      warnings,
    }),
  };
};

/** Two links that need of the filter and the shaper what an edit will. */
function linksOf({ a, b, changes }: LinkEvent): TimedLink[] {
  const link = { ...PERFECT_LINK, ...changes, start: Number.MAX_VALUE, end: Number.MAX_VALUE };
  return [
    { ...link, from: a, to: b },
    { ...link, from: b, to: a },
  ];
}

function follow(
  setup: MediumSetup,
  time: RealTime,
  announce: ConstructorParameters<typeof LinkFollower>[2],
): LinkFollower {
  try {
    return new LinkFollower(setup, time.clock, announce);
  } catch (error) {
    if (!(error instanceof TooManyLinks)) throw error;
    throw new Error(
      "the kernel medium lists every link change beforehand, and this scenario has millions; " +
        "shorten it, or use --medium radio",
    );
  }
}

/** Tries each, since a program may be there without its part of the kernel. */
async function createFilter(needs: FilterNeeds): Promise<Filter> {
  const ways = [() => createNftables(needs), () => createIptables(needs, ""), () => createIptables(needs, "-legacy")];
  const failures: string[] = [];
  for (const create of ways) {
    try {
      return await create();
    } catch (error) {
      failures.push(messageOf(error));
      console.error(`trying the next filter: ${messageOf(error)}`);
    }
  }
  throw new Error(
    `the kernel medium needs nftables or iptables, and neither works here: ${failures.join("; ")}. ` +
      "To mend it: sudo apt-get install nftables, or use --medium radio",
  );
}
