import type { Position } from "../../world/track.ts";
import { type LinkQuality, PERFECT_LINK } from "../../world/world.ts";
import type { Reading } from "../reading.ts";
import { quote } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import { type Attributes, readXml } from "../text/xml.ts";

/** A device or a network. Its position is in pixels. */
export interface CoreNode {
  readonly id: string;
  readonly name: string;
  readonly type: string;
  readonly isDevice: boolean;
  readonly line: number;
  position: Position;
  /** For each of its models, such as basic_range and ns2script. */
  readonly settings: Map<string, Map<string, string>>;
}

interface Link<End> {
  readonly a: End;
  readonly b: End;
  readonly line: number;
  quality: LinkQuality;
  /** The quality is of the direction from a to b alone. */
  oneWay: boolean;
}

export interface CoreScenario {
  readonly nodes: readonly CoreNode[];
  readonly links: readonly Link<CoreNode>[];
  /** Metres to 100 pixels. */
  readonly scale: number | undefined;
}

/** What the XML of CORE 5.2 and later says, before any meaning is put on it. */
export async function readCoreScenario(file: TextFile, reading: Reading): Promise<CoreScenario> {
  const nodes: CoreNode[] = [];
  const links: Link<string>[] = [];
  const models: { id: string; model: string; settings: Map<string, string> }[] = [];
  let scale: number | undefined;
  const addNode =
    (isDevice: boolean) =>
    ({ id = "", name, type = "" }: Attributes, line: number) => {
      reading.checkCount(nodes.length + 1, line);
      nodes.push({ id, name: name || `n${id}`, type, isDevice, line, position: [0, 0, 0], settings: new Map() });
    };
  const place = ({ x, y, z }: Attributes, line: number): void => {
    const position: Position = [
      reading.number(x, "x", line),
      reading.number(y, "y", line),
      z ? reading.number(z, "z", line) : 0,
    ];
    Object.assign(nodes.at(-1) ?? {}, { position });
  };
  const elements = new Map(
    Object.entries<(attributes: Attributes, line: number) => void>({
      "networks/network": addNode(false),
      "devices/device": addNode(true),
      "network/position": place,
      "device/position": place,
      "links/link": ({ node1, node2, node_one, node_two }, line) => {
        links.push({
          a: node1 ?? node_one ?? "",
          b: node2 ?? node_two ?? "",
          line,
          quality: PERFECT_LINK,
          oneWay: false,
        });
      },
      "link/options": (attributes, line) => {
        Object.assign(links.at(-1) ?? {}, {
          quality: qualityOf(attributes, line, reading),
          oneWay: attributes.unidirectional === "1",
        });
      },
      "mobility_configurations/mobility_configuration": ({ node = "", model = "" }) => {
        models.push({ id: node, model, settings: new Map() });
      },
      "mobility_configuration/configuration": ({ name = "", value = "" }) =>
        models.at(-1)?.settings.set(name, value.trim()),
      "scenario/session_origin": (attributes, line) => {
        if (attributes.scale) scale = reading.number(attributes.scale, "the scale", line);
        if (scale !== undefined && scale <= 0) throw reading.error("the scale must be above 0", line);
      },
    }),
  );
  const whole = await readXml(file, {
    open: (path, attributes, line) => elements.get(path.slice(-2).join("/"))?.(attributes, line),
  });
  if (!whole) throw reading.error("the XML is cut short");
  const nodeOf = finder(nodes, reading);
  for (const { id, model, settings } of models) nodes.find((node) => node.id === id)?.settings.set(model, settings);
  return {
    nodes,
    scale,
    links: links.map((link) => ({ ...link, a: nodeOf(link.a, link.line), b: nodeOf(link.b, link.line) })),
  };
}

function finder(nodes: readonly CoreNode[], reading: Reading): (id: string, line: number) => CoreNode {
  const devices = nodes.filter(({ isDevice }) => isDevice);
  if (devices.length === 0)
    throw reading.error("no <devices> in it; if it is a CORE scenario, save it with CORE 5.2 or later");
  const byName = new Map(devices.map((node) => [node.name, node]));
  const twin = devices.find((node) => byName.get(node.name) !== node);
  if (twin) throw reading.error(`two devices are named ${quote(twin.name)}; rename one`, twin.line);
  const byId = new Map(nodes.map((node) => [node.id, node]));
  return (id, line) => {
    const node = byId.get(id);
    if (!node) throw reading.error(`a link names the node ${quote(id)}, which is not in the file`, line);
    return node;
  };
}

/** Delays are in microseconds, and loss in per cent. */
function qualityOf({ delay, jitter, loss, per, bandwidth }: Attributes, line: number, reading: Reading): LinkQuality {
  const amount = (text: string | undefined, what: string, max = Infinity): number => {
    const value = text ? reading.number(text, what, line) : 0;
    if (value < 0 || value > max) throw reading.error(`${what} cannot be ${value}`, line);
    return value;
  };
  return {
    loss: amount(loss ?? per, "the loss", 100) / 100,
    delay: amount(delay, "the delay") / 1e6,
    jitter: amount(jitter, "the jitter") / 1e6,
    rate: amount(bandwidth, "the bandwidth"),
  };
}
