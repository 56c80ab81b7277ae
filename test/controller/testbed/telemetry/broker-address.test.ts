import { expect, test } from "vitest";
import { PartJoiner, partsOf } from "../../../../agent/telemetry/parts.ts";
import { parseBrokerUrl } from "../../../../controller/testbed/telemetry/broker-address.ts";
import { scratch } from "../../../support/scratch.ts";

test.each([
  ["http://localhost", /must be a URL such as/],
  ["mqtt://localhost?cafile=PEM", /cafile is for TLS/],
  ["mqtts://localhost?cafile=PEM.absent", /cafile cannot be read/],
  ["mqtts://localhost?cafile=PEM.der", /is not a PEM file/],
  ["wss://localhost?key=PEM", /a key needs its certificate/],
  ["wss://localhost?cert=PEM", /must be a certificate and its unencrypted key/],
])("the broker %s is refused", (url, message) => {
  const path = scratch({ file: "-----BEGIN CERTIFICATE-----\n", "file.der": "0" });
  expect(() => parseBrokerUrl(url.replace("PEM", path("file")))).toThrow(message);
});

test("parts of two batches are never joined, and a batch that is sent again arrives", () => {
  const [first, second] = ["a", "é"].map((letter, seq) => partsOf(seq, letter.repeat(200 / (seq + 1)), 128));
  const joiner = new PartJoiner();
  const taken = [first[0], ...second.slice(1), ...second, "whole"].flatMap((part) => joiner.take(part) ?? []);
  expect(taken).toEqual(["é".repeat(100), "whole"]);
});
