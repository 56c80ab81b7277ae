import * as z from "zod";
import type { GpsSource } from "../../../../agent/linux/wifi/air-config.ts";
import { expected, oneOf, text, word } from "../../../scenario/schema/forms.ts";
import { quantity } from "../../../scenario/schema/units.ts";

const power = quantity("dBm", { min: 0, max: 36 });

/** A testbed file's `wifi:`. */
export const wifiSchema = z.strictObject({
  mode: word("ibss", "802.11s").default("ibss").describe("An ad hoc cell, or a mesh point. Default: ibss."),
  ssid: text
    .refine((ssid) => Buffer.byteLength(ssid) <= 32, "is longer than the 32 bytes that 802.11 allows; shorten it")
    .describe("The name of the cell or mesh."),
  channel: quantity("count", { min: 1, max: 177 }).describe("A channel of the 2.4 or 5 GHz band."),
  notices: z.boolean().optional().describe("Use the drivers' failure notices. Default: if every driver gives them."),
  bssid: z
    .string()
    .regex(/^[\da-f][02468ace](:[\da-f]{2}){5}$/i, "expected a unicast MAC address, such as 02:ca:fe:00:00:01")
    .optional()
    .describe("The cell's fixed BSSID. Default: one made from its name."),
  power: power.optional().describe("Transmit power. Default: the driver's."),
  bitrate: quantity("bitrate", { above: 0 }).optional().describe("A fixed bit rate. Default: the driver adapts it."),
});

export type WifiSpec = z.output<typeof wifiSchema>;

/** A testbed file's `topology:`. */
export const topologySchema = word("scenario", "gps", "observed").describe(
  "On the air: masks impose the scenario's links, or the twin follows positions or the links that were observed. " +
    "Default: scenario if no device has gps, gps if all have, and otherwise observed.",
);

export type Topology = z.output<typeof topologySchema>;

const GPSD_PORT = 2947;
const degrees = (most: number) => z.number().min(-most).max(most);

const gps = oneOf(
  {
    gpsd: z.string().transform((written): GpsSource => ({ kind: "gpsd", port: Number(written.slice(5) || GPSD_PORT) })),
    nmea: z.string().transform((path): GpsSource => ({ kind: "nmea", path })),
    fixed: z
      .tuple([degrees(90), degrees(180)])
      .transform(([latitude, longitude]): GpsSource => ({ kind: "fixed", latitude, longitude })),
  },
  (written) => {
    if (Array.isArray(written) && written.length === 2) return "fixed";
    if (typeof written === "string" && written.startsWith("/")) return "nmea";
    if (typeof written === "string" && /^gpsd(:[1-9]\d*)?$/.test(written) && Number(written.slice(5)) < 2 ** 16)
      return "gpsd";
    return expected("gpsd, gpsd:PORT, a path such as /dev/ttyACM0, or [latitude, longitude] in degrees", written);
  },
);

/** The keys of a device that concern its radio and its position. */
export const airKeys = {
  interface: z
    .string()
    .refine(
      (name) => /^[^\s/:"\\*+]+$/.test(name) && Buffer.byteLength(name) < 16,
      "is no interface's name; expected one such as wlan0",
    )
    .optional()
    .describe("The device's radio, or a wired interface that stands for it."),
  power: power.optional().describe("This device's transmit power, in place of wifi.power."),
  gps: gps.optional().describe("gpsd, gpsd:PORT, the path of an NMEA device, or a fixed [latitude, longitude]."),
  firewall: word("nftables", "iptables", "iptables-legacy")
    .optional()
    .describe("What holds the device's mask. Default: the first of these that works."),
};
