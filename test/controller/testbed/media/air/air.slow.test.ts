import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { openRun } from "../../../../../controller/results/store/open-run.ts";
import { agentPackFor } from "../../../../../controller/testbed/devices/agent-pack.ts";
import { outputOf, script } from "../../../../../controller/testbed/devices/device.ts";
import { loadTestbed } from "../../../../../controller/testbed/devices/testbed-file.ts";
import { connectConsole } from "../../../../../controller/testbed/hosts/console/device.ts";
import { radioFindings } from "../../../../../controller/testbed/media/air/findings.ts";
import { readInterface } from "../../../../../controller/testbed/media/air/interface.ts";
import { readRadio } from "../../../../../controller/testbed/media/air/iw.ts";
import { prepareRadios } from "../../../../../controller/testbed/media/air/radios.ts";
import { scratch } from "../../../../support/scratch.ts";
import { graph, packetsOf, startRun } from "../../../../support/testbed.ts";
import { bootVm, needingVm } from "../../../../support/vm.ts";

const NAMES = ["a", "b", "c"];
const WIFI = { ssid: "field $(trial) é", channel: 6, power: "10dBm", bitrate: "11Mbit/s" };

/** Three devices, each a namespace with a radio and a login on a serial port. The kernel talks on that of b. */
const devicesIn = (agent, hash, bare) => `set -e
  modprobe mac80211_hwsim radios=3
  echo 'root::0:0::/tmp:/bin/sh' >/etc/passwd; rm -f /etc/shadow /etc/securetty
  # BusyBox's programs, as on a small device. They also start several times faster here.
  mkdir /run/bin; cp "$(command -v busybox)" /run/bin
  for name in login cat grep tr touch head tail wc mv rm mkdir id find env chmod mount unshare sleep; do ln -s busybox /run/bin/$name; done
  echo PATH=/run/bin:/usr/bin:/usr/sbin >/etc/profile
  mkdir -p /run/agents; cp -r ${agent} /run/agents/${hash}
  for n in 0 1 2; do
    ip netns add d$n; iw phy phy$n set netns name d$n; ip -n d$n link set wlan$n name wlan0; ip -n d$n link set lo up
    mkdir -m 700 /run/d$n; [ $n = ${NAMES.indexOf(bare)} ] || ln -s /run/agents /run/d$n/agents
    ip netns exec d$n sh -c 'mount -t debugfs debugfs /sys/kernel/debug
      while :; do busybox getty -L -i -l /run/bin/login 115200 $0 || sleep 1; done' ttyS$((n + 1)) &
  done
  dmesg --follow-new >/dev/ttyS2 &
  echo devices are up >/dev/console
  while /run/bin/sleep 2; do echo 'the kernel has something to say' >/dev/kmsg; done`;

/** Boots a machine for one test. Every device has the agent, but for `bare`. */
async function bootDevices(bare) {
  const path = scratch();
  const { hash, files } = await agentPackFor("x64");
  for (const [name, bytes] of files) {
    mkdirSync(dirname(path("agent", name)), { recursive: true });
    writeFileSync(path("agent", name), bytes);
  }
  const agent = [process.execPath, `/run/agents/${hash}/agent.js`];
  const vm = await bootVm(devicesIn(path("agent"), hash, bare), { serialPorts: 3, cores: 2, path });
  await vm.says(/devices are up/);
  const entry = (at) => ({
    console: ["picocom", "-q", "-b", "115200", vm.ports[at]],
    interface: "wlan0",
    node: process.execPath,
    folder: `/run/d${at}`,
  });
  const nodes = Object.fromEntries(NAMES.map((name, at) => [name, entry(at)]));

  function testbedWith(wifi) {
    writeFileSync(path("testbed.yaml"), JSON.stringify({ wifi, nodes, patience: "180s" }));
    return path("testbed.yaml");
  }

  /** Gives the action the devices as a run's medium has them, and puts them back afterwards. */
  async function withPosts(wifi, action) {
    const testbed = await loadTestbed(testbedWith(wifi));
    const posts = await Promise.all(
      testbed.devices.map(async (spec) => {
        const device = await connectConsole(spec, path());
        const undo = [];
        return { ...device, agent, undo, undoLater: async (command) => undo.unshift(command) };
      }),
    );
    const prepare = async (needed) => {
      const stations = await Promise.all(posts.map(async (post) => ({ post, found: await readInterface(post) })));
      return prepareRadios(stations, testbed.wifi, needed);
    };
    try {
      return await action({ posts, testbed, prepare });
    } finally {
      await Promise.all(
        posts.map(async (post) => {
          for (const command of post.undo) await outputOf(post, command);
          await post.close();
        }),
      );
    }
  }

  return { testbedWith, withPosts };
}

async function expectAsTheyWere({ posts }) {
  for (const post of posts) {
    expect(await readRadio(post)).toMatchObject({ type: "managed", ssid: undefined, powerDbm: expect.not.closeTo(10) });
    const rest = await outputOf(post, script("ip -br link show wlan0; nft list ruleset"));
    expect(rest).toMatch(/^wlan0 [^\n]*MULTICAST> *\n$/);
  }
}

const programs = { iw: "iw", ip: "iproute2", nft: "nftables", picocom: "picocom" };

needingVm(programs)("Linux's Wi-Fi stack, over serial consoles", () => {
  test("a radio joins the cell that it finds, and a split one is reported before a run", async () => {
    const { withPosts } = await bootDevices();
    await withPosts({ ssid: "trial", channel: 1 }, async ({ posts, testbed, prepare }) => {
      for (const [at, post] of posts.slice(1).entries()) {
        const stray = `iw wlan0 set type ibss; ip link set wlan0 up; iw wlan0 ibss join trial 2412 fixed-freq 02:00:00:00:0b:a${at}`;
        await post.undoLater(script("ip link set wlan0 down; iw wlan0 set type managed"));
        await outputOf(post, script(`${stray}; until iw wlan0 link | grep -q Joined; do echo; sleep 0.2; done`));
      }
      const split = /the cell is split, with a(,| and) b in 02:00:00:00:0b:a0 at 2412 MHz, but c in 02:00:00:00:0b:a1/;
      await expect(prepare([])).rejects.toThrow(split);
      const failed = (await radioFindings(testbed, posts)).filter(({ ok, required }) => required && !ok);
      expect(failed).toMatchObject([{ name: "cell", detail: expect.stringMatching(split) }]);
    });
  });

  test("802.11s is joined with its own forwarding off, and carries a flow over two hops with beacons for notices", async () => {
    const { testbedWith, withPosts } = await bootDevices();
    await withPosts({ ...WIFI, mode: "802.11s" }, async ({ posts, prepare }) => {
      const { facts, warnings } = await prepare([[0, 2]]);
      expect(facts.map(({ notices }) => notices)).toEqual([false, false, false]);
      expect(warnings).toEqual([expect.stringMatching(/relies on its protocol's beacons/)]);
      const state = await readRadio(posts[0]);
      expect(state).toMatchObject({ type: "mesh point", megahertz: 2437, forwards: false, powerDbm: 10 });
      expect(state.stations.size).toBe(2);
    });

    const traffic = [{ from: "a", to: "c", start: 4, stop: 12, rate: 1, size: 200 }];
    const scenario = { ...graph("a-b-c"), duration: 14, routing: { protocol: "aodv" }, traffic };
    const result = await startRun(scenario, ["--on", testbedWith({ ...WIFI, mode: "802.11s" }), "--no-twin"]).result;
    expect(result.code, result.stderr).toBe(0);
    expect(packetsOf(result).map(({ fate, path }) => `${fate} ${path}`)).toEqual(Array(8).fill("delivered a>b>c"));
    expect(Object.keys(result.json.control.byType)).toContain("HELLO");
    await withPosts(undefined, expectAsTheyWere);
  });

  test("three radios form a cell, the mask forces two hops, and the driver tells of a radio that goes down", async () => {
    // The agent reaches b over its serial line, among the kernel's messages.
    const { testbedWith, withPosts } = await bootDevices("b");
    const scenario = {
      ...graph("a-b-c"),
      duration: 24,
      routing: { protocol: "aodv" },
      traffic: [
        { from: "a", to: "c", start: 4, stop: 15, rate: 1, size: 200 },
        { from: "a", to: "b", start: 4.5, stop: 23, rate: 1, size: 200 },
      ],
      events: [
        { at: 12.7, cut: ["b", "c"] },
        { at: 17, node: "b", exec: ["ip", "link", "set", "wlan0", "down"] },
      ],
    };
    const result = await startRun(scenario, ["--on", testbedWith(WIFI)]).result;
    expect(result.code, result.stderr).toBe(0);
    const events = [...openRun(result.path("out")).events()];
    const ofType = (type) => events.filter((event) => event.type === type);
    const radio = { kind: "wifi", notices: true, frequency: 2437e6, powerDbm: 10, bitrate: 11e6 };
    expect(ofType("radio")).toMatchObject([radio, radio, radio]);

    const packets = packetsOf(result);
    const before = packets.filter(({ flow, seq }) => flow === "0" && seq < 8);
    expect(before.map(({ fate, path }) => `${fate} ${path}`)).toEqual(Array(8).fill("delivered a>b>c"));
    const heardByA = ofType("heard").flatMap(({ node, neighbours }) => (node === 0 ? neighbours : []));
    // hwsim gives the sender's power less 50 dB.
    expect(new Set(heardByA.map(([from, , signal]) => `${from} ${signal}`))).toEqual(new Set(["1 -40"]));

    expect(Object.keys(result.json.control.byType)).not.toContain("HELLO");
    const failures = (node) => ofType("returned").filter((event) => event.node === node);
    // The radio of c still acknowledges, so it is the mask that fails this.
    expect(failures(1)[0]).toMatchObject({ peer: 2, flow: 0 });
    // No beacon is sent, and the mask knows nothing of this fault, so only the driver can have told.
    expect(failures(0)[0]).toMatchObject({ peer: 1, flow: 1 });
    expect(failures(0)[0].t).toBeGreaterThan(17);
    expect(result.json.warnings.filter((warning) => /not as it was/.test(warning))).toEqual([]);
    await withPosts(undefined, expectAsTheyWere);
  });
});
