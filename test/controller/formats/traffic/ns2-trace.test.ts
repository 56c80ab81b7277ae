import { expect, test } from "vitest";
import { isNs2Trace, readNs2Trace } from "../../../../controller/formats/traffic/ns2-trace.ts";
import { figuresOf } from "../../../support/radio.ts";
import { scratch } from "../../../support/scratch.ts";

/** Action, time, node, layer, reason, uid, type and next hop. Data goes from node 0 to node 2. */
const STORY = `
s 1.000 0 AGT --- 0 cbr 0
r 1.000 0 RTR --- 0 cbr 0
s 1.000 0 RTR --- 0 AODV 0
r 1.001 1 RTR --- 0 AODV 0
s 1.002 1 RTR --- 0 AODV 0
d 1.003 2 RTR TTL 0 AODV 0
s 1.010 0 RTR --- 0 cbr 1
d 1.011 1 MAC COL 0 cbr 1
r 1.013 1 RTR --- 0 cbr 1
f 1.013 1 RTR --- 0 cbr 2
r 1.016 2 AGT --- 0 cbr 2
s 2.000 0 AGT --- 1 cbr 0
s 2.000 0 RTR --- 1 cbr 1
r 2.003 1 RTR --- 1 cbr 1
f 2.003 1 RTR --- 1 cbr 2
d 2.050 1 MAC RET 1 cbr 2
d 2.050 1 RTR CBK 1 cbr 2
s 3.000 0 AGT --- 2 cbr 0
s 3.000 0 RTR --- 2 cbr 1
d 3.000 0 IFQ --- 2 cbr 1
s 4.000 0 AGT --- 3 cbr 0
s 4.000 0 RTR --- 3 cbr 1
d 8.000 0 IFQ END 3 cbr 1`
  .trim()
  .split("\n")
  .map((line) => line.split(" "));

function oldLine([action, t, node, layer, reason, uid, type, hop]) {
  const [ends, rest] =
    type === "cbr" ? ["0:0 2:0", "[0] 0 0"] : [`${node}:255 -1:255`, "[0x2 1 1 [2 0] [0 4]] (REQUEST)"];
  const start = `${action.replace("d", "D")} ${t} _${node}_ ${layer}  ${reason} ${uid} ${type} 48`;
  return `${start} [0 0 0 0] [energy 9.9 ei 0.000 es 0.000 et 0.000 er 0.000] ------- [${ends} 30 ${hop}] ${rest}\n`;
}

function newLine([action, t, node, layer, reason, uid, type, hop]) {
  const [ends, rest] = type === "cbr" ? ["0.0 -Id 2.0", "-Pn cbr"] : [`${node}.255 -Id -1.255`, "-P aodv -Pc REQUEST"];
  const start = `${action} -t ${t} -Hs ${node} -Hd ${hop} -Ni ${node} -Nx 1.00 -Ny 1.00 -Nz 0.00 -Ne -1.000000`;
  const ip = `-Is ${ends} -It ${type} -Il 48 -If 0 -Ii ${uid} -Iv 30`;
  return `${start} -Nl ${layer} -Nw ${reason} -Ma 0 -Md 0 -Ms 0 -Mt 0 ${ip} ${rest} \n`;
}

async function read(text) {
  const events = [];
  const trace = await readNs2Trace(scratch({ "a.tr": text })("a.tr"), (event) => events.push(event));
  const nodes = Array.from({ length: trace.nodes }, (_, node) => ({ name: `n${node}` }));
  return { ...figuresOf({ ...trace, nodes }, events, false), warnings: trace.warnings };
}

const OTHER = `M 0.00000 0 (1.00, 1.00, 0.00), (4.00, 1.00), 3.88
s 0.500000000 _0_ MAC  --- 0 RTS 44 [52e 1 0 0]
r -t 0.600000000 -Hs 1 -Hd -2 -Ni 1 -Nx 1.00 -Ny 1.00 -Nz 0.00 -Ne -1.000000 -Nl MAC -Nw --- -Ma 0 -Md 1 -Ms 0 -Mt 0
`;

test.each([oldLine, newLine])("a trace gives each packet's fate and the routing packets (%o)", async (lineOf) => {
  const text = OTHER + STORY.map(lineOf).join("");
  expect(isNs2Trace(text)).toBe(true);
  expect(await read(text)).toMatchObject({
    nodes: 3,
    sent: 4,
    delivered: 1,
    inFlight: 1,
    drops: { "retry-limit": 1, "queue-full": 1 },
    delayMs: { mean: expect.closeTo(16, 3) },
    hops: { mean: 2 },
    control: { packets: 2, byType: { RREQ: { packets: 2, bytes: 96 } }, received: { packets: 1 } },
    flows: [{ from: "n0", to: "n2" }],
    strayEvents: 0,
    warnings: [],
  });
});

test("a wired trace and a movement file are not taken for one", () => {
  expect(isNs2Trace("r 1.0 0 1 cbr 210 ------- 0 0.0 3.1 0 0\n")).toBe(false);
  expect(isNs2Trace("$node_(0) set X_ 1.0\n")).toBe(false);
});

test("a trace that was cut short is read as far as it goes, with a warning", async () => {
  const text = STORY.map(oldLine).join("").slice(0, -90);
  expect(await read(text)).toMatchObject({ sent: 4, warnings: [expect.stringMatching(/cut short/)] });
});

test.each([
  [STORY.filter((line) => line[3] !== "RTR"), /-routerTrace ON/],
  [STORY.filter((line) => line[3] !== "AGT"), /-agentTrace ON/],
  [[...STORY, ...STORY], /a.tr:24 {2}time goes back/],
  [[STORY[0], ["s", "2.0", "0", "AGT", "---", "x", "cbr", "0"]], /a.tr:2 {2}not a line/],
  [[["s", "2.0", "4194305", "AGT", "---", "0", "cbr", "0"]], /a.tr:1 {2}beyond the limits/],
])("a trace that would give wrong figures is refused (%#)", async (lines, message) => {
  await expect(read(lines.map(oldLine).join(""))).rejects.toThrow(message);
});
