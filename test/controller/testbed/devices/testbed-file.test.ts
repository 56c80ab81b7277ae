import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { z } from "zod";
import { installed } from "../../../../controller/base/installation.ts";
import { planOf } from "../../../../controller/scenario/load.ts";
import { jsonSchemaOf } from "../../../../controller/scenario/schema/json-schema.ts";
import { fieldAssembly } from "../../../../controller/testbed/devices/assembly.ts";
import { assignNodes } from "../../../../controller/testbed/devices/node-assignment.ts";
import { loadTestbed } from "../../../../controller/testbed/devices/testbed-file.ts";
import { testbedSchema } from "../../../../controller/testbed/devices/testbed-schema.ts";
import { scratch } from "../../../support/scratch.ts";
import { graph } from "../../../support/testbed.ts";

const load = (text) => loadTestbed(scratch({ "bag.yaml": text, id_ed25519: "" })("bag.yaml"));

describe("a testbed file", () => {
  const example = `
knownHosts: ./known_hosts
wifi: { ssid: trial, channel: 1 }
nodes:
  a: { ssh: "pi@field-1:22", key: ./id_ed25519, interface: wlan0 }
  b: { console: [picocom, -b, 115200, /dev/ttyUSB0], interface: wlan0 }`;

  test("gives its devices, with paths from its own folder", async () => {
    const testbed = await load(example);
    expect(testbed).toMatchObject({
      name: "bag",
      knownHosts: testbed.file.replace("bag.yaml", "known_hosts"),
      wifi: { mode: "ibss", ssid: "trial", channel: 1 },
      patience: 60,
      devices: [
        { name: "a", ssh: "pi@field-1:22", key: testbed.file.replace("bag.yaml", "id_ed25519") },
        { name: "b", console: ["picocom", "-b", "115200", "/dev/ttyUSB0"] },
      ],
    });
  });

  test.each([
    ["a: { ssh: pi@one, password: raspberry }", /:2:\d+ +nodes.a.password: a testbed file holds no passwords/],
    ['a: { ssh: "pi:raspberry@one" }', /:2:\d+ +nodes.a.ssh: a testbed file holds no passwords/],
    ["a: { ssh: pi@one, interfce: wlan0 }", /:2:21 +nodes.a.interfce: .*did you mean "interface"/],
    ['a: { ssh: "pi@one:99999" }', /nodes.a.ssh: expected \[user@\]host\[:port\]/],
    ["a: { ssh: one, console: [cu] }", /nodes.a.console: the device also has ssh/],
    ["a: { interface: wlan0 }", /:2:\d+ +nodes.a.ssh: is missing/],
    ["a: { ssh: one, key: lost }", /:2:\d+ +nodes.a.key: .*lost does not exist/],
    ["a: { ssh: one, folder: here }", /nodes.a.folder: expected a path on the device that starts with \//],
    ["{}", /nodes: is empty/],
  ])("refuses %s", async (line, message) => {
    const error = await load(`nodes:\n  ${line}`).catch((thrown) => thrown);
    expect([error.name, error.message]).toEqual(["InputError", expect.stringMatching(message)]);
    expect(error.message).not.toContain("raspberry");
  });

  test("has a published schema that is current (npx vitest run testbed-file -u writes it)", async () => {
    const schema = jsonSchemaOf(testbedSchema, "meshbed testbed");
    await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(
      installed("schema", "testbed.schema.json"),
    );
    const passes = (text) => z.fromJSONSchema(schema).safeParse(parse(text)).success;
    expect([passes(example), passes("nodes: { a: { ssh: one, password: x } }")]).toEqual([true, false]);
    expect(passes(/```yaml\n([^`]*)/.exec(readFileSync(installed("docs", "field.md"), "utf8"))[1])).toBe(true);
  });
});

describe("a scenario on a testbed", () => {
  const cast = async (nodes, medium, scenario = graph("a-b")) =>
    assignNodes(await planOf({ duration: 1, ...scenario }), await load(`nodes: { ${nodes} }`), medium);
  const device = (name) => `${name}: { ssh: pi, interface: wlan0 }`;

  test("runs on the air if every node is a device, and in the radio medium otherwise", async () => {
    const all = await cast(`${device("b")}, ${device("a")}, ${device("spare")}`);
    expect([all.medium, [...all.devices.keys()], all.warnings.join()]).toEqual([
      "air",
      [0, 1],
      expect.stringMatching(/spare/),
    ]);
    const mixed = await cast(device("b"));
    expect(mixed).toMatchObject({
      medium: "radio",
      virtual: [0],
      warnings: [expect.stringMatching(/interface had no/)],
    });
  });

  const assemble = async (nodes, placement, keys = "") => {
    const { file } = await load(`${keys}\nnodes: { ${nodes} }`);
    return fieldAssembly(await planOf({ duration: 1, nodes: 2, links: [] }), { on: file, ...placement });
  };

  test("refuses a shared agent where no node could have one", async () => {
    await expect(assemble(`${device(0)}, ${device(1)}`, { agents: "shared" })).rejects.toThrow(/--agents shared is/);
  });

  test("needs a position of each of its devices, however they are named, and of no spare one", async () => {
    const located = (name) => `${name}: { ssh: pi, interface: wlan0, gps: gpsd }`;
    const followed = (...nodes) => assemble(nodes.join(), {}, "topology: gps");
    await expect(followed(located(0), device(1))).rejects.toThrow(/give 1 a gps/);
    await expect(followed(located(0), located(1), device("spare"))).resolves.toMatchObject({ medium: "air" });
  });

  test("takes 1 for n1", async () => {
    expect([...(await cast(device(1), undefined, { nodes: 2, links: [] })).devices.keys()]).toEqual([1]);
  });

  test.each([
    [
      `${device("a")}, ${device("bb")}`,
      undefined,
      "InputError",
      /nodes.bb: is no node of the scenario; did you mean "b"/,
    ],
    [`${device("a")}, b: { ssh: pi }`, undefined, "InputError", /nodes.b: has no interface/],
    [device("a"), "air", "HostError", /b would be virtual/],
    [device("a"), "kernel", "HostError", /cannot join the kernel medium/],
    ["a: { console: [cu] }", undefined, "HostError", /a console cannot carry the frames/],
  ])("refuses { %s } on %s", async (nodes, medium, name, message) => {
    await expect(cast(nodes, medium)).rejects.toMatchObject({ name, message: expect.stringMatching(message) });
  });
});
