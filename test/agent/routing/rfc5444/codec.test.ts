import fc from "fast-check";
import { expect, test } from "vitest";
import { formatAddress } from "../../../../agent/routing/address.ts";
import { Reader, Writer } from "../../../../agent/routing/bytes.ts";
import { dymo } from "../../../../agent/routing/dymo/dymo.ts";
import { dymoWire } from "../../../../agent/routing/dymo/messages.ts";
import { olsrv2Wire } from "../../../../agent/routing/olsrv2/messages.ts";
import { olsrv2 } from "../../../../agent/routing/olsrv2/olsrv2.ts";
import { readPacket } from "../../../../agent/routing/rfc5444/read.ts";
import { writePacket } from "../../../../agent/routing/rfc5444/write.ts";
import { meshOf } from "../../../support/mesh.ts";
import { needing } from "../../../support/needs.ts";
import { dissected } from "../../../support/tshark.ts";

const read = (hex) => readPacket(new Reader(Uint8Array.from(Buffer.from(hex.replaceAll(" ", ""), "hex"))));
/** A packet of one message with no header fields and no TLVs, and these address blocks. */
const withBlocks = (hex) =>
  `00 0703 ${(6 + hex.replaceAll(" ", "").length / 2).toString(16).padStart(4, "0")} 0000 ${hex}`;
const textOf = ({ address, prefixLength, tlvs }) =>
  [
    `${formatAddress(address)}/${prefixLength}`,
    ...tlvs.map(({ type, extension, value }) => `${type}.${extension}=${Buffer.from(value).toString("hex")}`).sort(),
  ].join(" ");

test("any message is read as it was written", () => {
  const tlvs = fc.array(fc.record({ type: fc.nat(2), extension: fc.nat(1), value: fc.uint8Array({ maxLength: 3 }) }), {
    maxLength: 3,
  });
  const address = fc.oneof(fc.nat(2 ** 32 - 1), fc.integer({ min: 0xc6120000, max: 0xc6120110 }));
  const entry = fc.record({ address, prefixLength: fc.constantFrom(32, 32, 24), tlvs });
  const entries = fc.oneof(fc.array(entry, { maxLength: 4 }), fc.array(entry, { minLength: 126, maxLength: 130 }));
  const fields = { type: fc.nat(255), originator: address, hopLimit: fc.nat(255), sequence: fc.nat(0xffff) };
  const property = fc.property(fc.record(fields, { requiredKeys: ["type"] }), entries, (header, written) => {
    const out = new Writer();
    writePacket(out, [{ ...header, tlvs: [], entries: written }]);
    const [message] = readPacket(new Reader(out.take()));
    expect(message).toMatchObject({ ...header });
    expect(message.entries.map(textOf)).toEqual(written.map(textOf));
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  ["a head and a full tail", "02 c0 01 0a 02 0304 01 02 0000", ["10.1.3.4/32", "10.2.3.4/32"]],
  ["a zero tail and one prefix length", "02 30 02 0a01 0b02 10 0000", ["10.1.0.0/16", "11.2.0.0/16"]],
  [
    "values for a range",
    "03 80 03 0a0000 01 02 03 0007 05 34 01 02 02 aabb",
    ["10.0.0.1/32", "10.0.0.2/32 5.0=aa", "10.0.0.3/32 5.0=bb"],
  ],
])("an address block with %s is read", (_, hex, expected) => {
  expect(read(withBlocks(hex))[0].entries.map(textOf)).toEqual(expected);
});

test("a packet's own fields and a message for IPv6 are passed over", () => {
  expect(read("0c 1234 0002 0100  010f 0006 0000  0203 0006 0000").map(({ type }) => type)).toEqual([2]);
});

test.each([
  ["10", /version/],
  ["00 0703 0009 0000", /cut short/],
  [withBlocks("00 00 0000"), /empty/],
  [withBlocks("01 a0 03 0a0000 02 0000"), /longer than an address/],
  [withBlocks("01 00 0a000001 0003 05 40 01"), /outside its block/],
  [withBlocks("02 80 03 0a0000 01 02 0006 05 14 03 aabbcc"), /differ in length/],
])("%s is refused", (hex, error) => {
  expect(() => read(hex)).toThrow(error);
});

needing({ tshark: "tshark" })("tshark", () => {
  const broken = (protocol, options) => {
    const mesh = meshOf("a-b-c-d-e b-f-d", protocol, options).run(15);
    const flow = mesh.flow("a", "e");
    mesh.run(5).cut(flow.lastPath[2], "d");
    return mesh.run(15);
  };

  test("reads OLSRv2 and DYMO as they were meant, and finds nothing malformed", { timeout: 120_000 }, () => {
    const [proactive, reactive] = [broken(olsrv2, { settings: { linkMetric: 2000 } }), broken(dymo)];
    const fields = ["msg.type", "msg.addr.value4", "tlv.validitytime", "tlv.linkstatus", "tlv.linkmetricvalue"];
    const rows = dissected(
      [...proactive.control(), ...reactive.control()],
      ["_ws.malformed", "packetbb.error", ...fields.map((field) => `packetbb.${field}`)],
    );
    const types = { HELLO: 0, TC: 1, RREQ: 224, RREP: 225, RERR: 226, RREP_Ack: 227 };
    const addressesIn = ({ originator, target, listed, advertised, unreachable, source }) => {
      const list = (listed ?? advertised ?? unreachable ?? []).map(({ address }) => address);
      return [target && originator, target, ...list, source].filter(Boolean).map(formatAddress);
    };
    const packets = [...proactive.messages(olsrv2Wire), ...reactive.messages(dymoWire)].map(({ message }) => message);
    expect(new Set(packets.flat().map(({ type }) => type))).toEqual(new Set(Object.keys(types)));
    expect(rows.map((row) => row.slice(0, 4))).toEqual(
      packets.map((all) => ["", "", all.map(({ type }) => types[type]).join(), all.flatMap(addressesIn).join()]),
    );
    const valuesIn = (column) =>
      [...new Set(rows.flatMap((row) => row[column].split(",").filter(Boolean).map(Number)))].sort();
    // 6 s is (1 + 4/8) · 2^12 / 1024, and 15 s is (1 + 7/8) · 2^13 / 1024.
    expect(valuesIn(4)).toEqual([8 * 12 + 4, 8 * 13 + 7]);
    expect(valuesIn(5)).toContain(1);
    // 2000 is (257 + 25) · 2^3 − 256.
    expect(new Set(valuesIn(6).map((value) => value & 0xfff))).toEqual(new Set([0x319]));
  });
});
