import { expect, test } from "vitest";
import { needingDevices, rigOf } from "../../../support/devices.ts";
import { needingDocker } from "../../../support/docker.ts";
import { graph, runScenario } from "../../../support/testbed.ts";
import { udpCountersOf } from "../../../support/udp-counters.ts";

/** nc connects its socket to the first sender, and a connected socket is the kind that could get a datagram twice. */
const SCENARIO = {
  duration: 8,
  ...graph("a-b"),
  routing: { protocol: "none" },
  traffic: [512, 2000].map((size) => ({ from: "a", to: "b", start: 0.5, stop: 1.5, rate: 10, size })),
  events: [
    { at: 2.5, node: ["a", "b"], exec: ["cat", "/proc/net/snmp"] },
    { at: 4, node: "b", name: "listener", exec: "nc -d -u -l 5000" },
    { at: 5.5, node: "a", exec: "for word in 1 2 3 4; do echo $word; sleep 0.2; done | nc -u -w1 198.18.0.2 5000" },
  ],
};

function expectAgreement(summary) {
  expect(summary).toMatchObject({ sent: 20, delivered: 20 });
  expect([udpCountersOf(summary, "a").OutDatagrams, udpCountersOf(summary, "b").InDatagrams]).toEqual([20, 20]);
  expect(summary.commands.find(({ name }) => name === "listener").output).toBe("1\n2\n3\n4\n");
}

needingDocker({ nc: "netcat-openbsd" })("in containers", () => {
  test.concurrent.each(["radio", "kernel"])(
    "on the %s medium, kernels count flows, and nothing comes twice",
    async (medium) => {
      expectAgreement((await runScenario(SCENARIO, ["--on", "docker", "--medium", medium, "--no-twin"])).json);
    },
  );
});

needingDevices({ nc: "netcat-openbsd" })("on devices", () => {
  test.concurrent.each([
    ["their own interfaces", ["a", "b"], {}],
    ["the radio medium", ["b"], { b: { interface: undefined } }],
  ])("on %s, kernels count flows, and nothing comes twice", async (_, names, perDevice) => {
    const rig = await rigOf(names);
    rig.testbed({}, perDevice);
    const earlyDemux = () => rig.devices.b.run("cat", "/proc/sys/net/ipv4/udp_early_demux");
    const before = earlyDemux();
    const { json, code, stderr } = await rig.run(SCENARIO, ["--no-twin"]).result;
    expect(code, stderr).toBe(0);
    expectAgreement(json);
    await rig.idle();
    expect(earlyDemux()).toBe(before);
  });
});
