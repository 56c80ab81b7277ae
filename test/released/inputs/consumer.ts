// A user's program that calls each export. It is type-checked and then run.
import assert from "node:assert/strict";
import {
  type Address,
  type Arrival,
  addressOf,
  BROADCAST,
  type Channel,
  type Comparison,
  choice,
  compareRuns,
  compareSweeps,
  count,
  type DropCause,
  defaultsOf,
  defineProtocol,
  type Figures,
  flag,
  formatAddress,
  fraction,
  type Host,
  HostError,
  InputError,
  isInMesh,
  isNewer,
  loadScenario,
  nextSequence,
  nodeOf,
  openRun,
  openSweep,
  type Packet,
  type Parameter,
  type Parameters,
  type Plan,
  type Protocol,
  quantity,
  Reader,
  type Route,
  type Router,
  type RunOptions,
  type RunResult,
  run,
  SendBuffer,
  type Setting,
  type Settings,
  type StateValue,
  type StoredRun,
  type Summary,
  type Sweep,
  type SweepComparison,
  type SweepOptions,
  type SweepProgress,
  seconds,
  sendBufferParameters,
  sweep,
  type TelemetryEvent,
  type Timer,
  type Verdict,
  type Wire,
  Writer,
} from "meshbed";

const address: Address = addressOf(6);
assert.deepEqual([formatAddress(address), nodeOf(address), isInMesh(address)], ["198.18.0.7", 6, true]);
assert.equal(formatAddress(BROADCAST), "255.255.255.255");
assert.ok(isNewer(nextSequence(0xffffffff), 0xffffffff));

const bytes = new Writer()
  .u8(1)
  .u16(0)
  .u32(3)
  .bytes(Uint8Array.of(4, 5, 6))
  .setU16(1, 2)
  .take();
const reader = new Reader(bytes, 0, bytes.length);
assert.deepEqual([reader.u8(), reader.u16(), reader.section(4).u32(), [...reader.bytes(1)]], [1, 2, 3, [4]]);
reader.skip(1);
assert.equal(reader.remaining, 1);

const reach: Parameter = quantity("distance", 250, "How far.", { min: 0, max: 1000 });
const parameters = {
  ...sendBufferParameters,
  interval: seconds(1, "How often.", { above: 0, live: true }),
  tries: count(3, "How many."),
  share: fraction(0.5, "How much."),
  eager: flag(false, "Whether."),
  mode: choice(["near", "far"], "near", "Which."),
};
const declared: Parameters = { ...parameters, reach };
const defaults: Settings<typeof parameters> = defaultsOf(parameters);
const mode: "near" | "far" = defaults.mode;
const setting: Setting | undefined = defaultsOf(declared).reach;
assert.deepEqual([mode, setting, defaults.interval, defaults.tries, defaults.share], ["near", 250, 1, 3, 0.5]);

const wire: Wire<number> = {
  port: 7000,
  write: (out, message) => out.u8(message),
  read: (input) => input.u8(),
  typeOf: () => "HELLO",
};
const packet: Packet = {
  source: addressOf(0),
  destination: address,
  protocol: 17,
  ttl: 64,
  tos: 0,
  id: 1,
  fragment: 0,
  options: new Uint8Array(),
  payload: bytes,
};
const cause: DropCause = "my-own";
const least: Router = { data() {} };
const protocol: Protocol<typeof parameters> = defineProtocol({
  name: "mine",
  summary: "Uses all that a host offers",
  parameters,
  check: ({ tries }) => (tries > 9 ? "too many tries" : undefined),
  start(host: Host, settings) {
    const buffer = new SendBuffer(host, settings);
    const channel: Channel<number> = host.open(wire, (message, { from, ttl }: Arrival) => {
      channel.send(from, message, ttl);
      for (const waiting of buffer.take(from)) host.send(waiting, from, true);
    });
    const timer: Timer = host.after(host.random() + host.now(), () => channel.broadcast(0));
    return {
      data: (data) => (data.destination === host.address ? host.deliver(data) : buffer.add(data)),
      linkFailed: (neighbour, data) => (data ? host.drop(data, cause) : buffer.drop(neighbour, cause)),
      heard: (neighbour, signalDbm) => buffer.has(neighbour) && signalDbm,
      configure: ({ interval }) => interval && timer.cancel(),
      routes: (): Route[] => [{ destination: packet.destination, nextHops: [address], hops: 1 }],
      state: (): Record<string, StateValue> => ({ size: buffer.size, known: host.linkNotices && host.restarted }),
    };
  },
});
assert.equal(protocol.name, "mine");
least.data(packet, undefined);

const scenario = { duration: "3s", links: [["a", "b"]], traffic: [{ from: "a", to: "b" }] };
const plan: Plan = await loadScenario(scenario, { set: ["seed=2"] });
const seen: TelemetryEvent[] = [];
const { signal } = new AbortController();
const onEvent = (event: TelemetryEvent) => void seen.push(event);
const options: RunOptions = { on: "sim", medium: "radio", out: "one", twin: false, pcap: true, signal, onEvent };
const result: RunResult = await run(plan, options);
const stored: StoredRun = openRun("one");
const summary: Summary = stored.summary;
const figures: Figures = result.figures;
const sentIn = (events: Iterable<TelemetryEvent>) => [...events].filter(({ type }) => type === "sent").length;
assert.deepEqual([summary.seed, figures.sent, sentIn(stored.events()), sentIn(seen)], [2, 12, 12, 12]);
const comparison: Comparison = await compareRuns(result.folder, stored.folder);
const verdict: Verdict = comparison.verdict;
assert.notEqual(verdict, "differs");

const sweepOptions: SweepOptions = {
  out: "many",
  jobs: 1,
  size: "small",
  seeds: 2,
  on: ["sim"],
  set: ["duration=2s"],
  timeout: "10min",
  keepRuns: true,
  anyBuild: true,
  prune: true,
  slurm: false,
  signal,
  onProgress: ({ done, total }: SweepProgress) => assert.ok(done <= total),
};
const swept: Sweep = await sweep({ scenario, sizes: { small: { seeds: 5 } } }, sweepOptions);
assert.deepEqual([swept.runs.length, openSweep("many").runs.length], [2, 2]);
const same: SweepComparison = compareSweeps("many", "many", { margins: { delivery: "1%" } });
assert.notEqual(same.verdict, "differs");

await assert.rejects(loadScenario({ duration: "3m/s" }), InputError);
assert.equal(new InputError("wrong", { file: "my.yaml", line: 1, column: 2 }).reason, "wrong");
const daemon = await loadScenario({ ...scenario, routing: { command: ["babeld"] } });
await assert.rejects(run(daemon, { on: "sim" }), HostError);
