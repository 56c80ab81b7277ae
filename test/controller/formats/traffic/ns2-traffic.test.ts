import { expect, test } from "vitest";
import { traceOf } from "../../../support/trace.ts";
import { cbr } from "../../../support/trace-examples.ts";

test("the chain of agents decides who sends, not the comments", async () => {
  const header = "# nodes: 5, max conn: 1, send rate: 0.25, seed: 1\n# 0 connecting to 1 at time 9\n";
  const trace = await traceOf(
    header + cbr(0, 5, 3, ["packetSize_ 512", "interval_ 0.25", "random_ 1", "maxpkts_ 100"]),
  );
  expect(trace.nodes).toEqual(["n3", "n5"]);
  expect(trace.flows).toMatchObject([{ from: 1, to: 0, start: 2.5, stop: 27.5, rate: 4, size: 512, jitter: 0.5 }]);
  expect(trace.warnings).toEqual([expect.stringMatching(/names n5, but its header's 5 nodes end at n4/)]);
});

test.each([
  [["rate_ 8000"], 2],
  [["rate_ 64Kb"], 16],
  [["rate_ 1mb"], 250],
  [["rate_ 0.1MB"], 200],
  [["rate_ 8e3"], 2],
  [["interval_ 50ms"], 20],
  [["interval_ 1", "rate_ 16k"], 4],
  [[], 112],
])("%j with 500 bytes is %d packets a second", async (settings, rate) => {
  const { flows } = await traceOf(cbr(0, 0, 1, ["packetSize_ 500", ...settings]));
  expect(flows).toMatchObject([{ rate, jitter: 0, stop: Infinity }]);
});

test("a flow that stops and starts again is two", async () => {
  const { flows } = await traceOf(`${cbr(0, 0, 1, [])}$ns_ at 20 "$cbr_(0) start"\n$ns_ at 10 "$cbr_(0) stop"\n`);
  expect(flows.map(({ start, stop }) => [start, stop])).toEqual([
    [2.5, 10],
    [20, Infinity],
  ]);
});

test("the old Agent/CBR is a flow, and so is FTP over TCP", async () => {
  const trace = await traceOf(`Agent/CBR set packetSize_ 64
    set cbr [new Agent/CBR]; $ns attach-agent $n2 $cbr
    set sink [new Agent/Null]; $ns attach-agent $n1 $sink
    $cbr set interval_ 2; $ns connect $cbr $sink; $ns at 1 "$cbr start"
    set tcp_(0) [$ns create-connection TCP $n1 TCPSink $n2 0]
    set ftp_(0) [$tcp_(0) attach-source FTP]
    $ns at 3 "$ftp_(0) start"`);
  expect(trace.flows).toMatchObject([
    { from: 1, to: 0, rate: 0.5, size: 64 },
    { type: "tcp", from: 0, to: 1, start: 3, stop: Infinity },
  ]);
  expect(trace.warnings).toEqual([expect.stringMatching(/:6 {2}TCP flows use the nodes' own TCP/)]);
});

test("a shutdown and a startup at one instant cancel", async () => {
  const switches = [
    [0, 0, "shutdown"],
    [0, 1, "shutdown"],
    [0, 0, "startup"],
    [5, 1, "startup"],
    [6, 1, "startup"],
  ];
  const text = switches.map(([at, node, verb]) => `$ns_ at ${at} "$node_(${node}) ${verb}"\n`).join("");
  expect((await traceOf(text + cbr(0, 0, 1, []))).events).toEqual([
    { at: 0, node: 1, type: "crash" },
    { at: 5, node: 1, type: "restart" },
  ]);
});

test.each([
  [cbr(0, 0, 1, ["interval_ [expr 1.0/4]"]), /data:6 .*not a plain number/],
  [cbr(0, 0, 1, []).replace(/.*connect.*/, ""), /not connected/],
  [`${cbr(0, 0, 1, [])}$ns_ at 5 "$cbr_(0) set rate_ 1k"\n`, /changes as it runs/],
])("a flow that cannot be known is refused (%#)", async (text, message) => {
  await expect(traceOf(text)).rejects.toThrow(message);
});
