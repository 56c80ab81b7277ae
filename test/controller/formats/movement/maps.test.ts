import { expect, test } from "vitest";
import { traceOf, where } from "../../../support/trace.ts";
import { EXAMPLES } from "../../../support/trace-examples.ts";

const TIMES = ["2024-03-05T10:00:00Z", "2024-03-05T10:00:10Z"];
const PLACES = [
  [11.5, 48.1],
  [11.5, 48.101],
];
const feature = (type, coordinates, properties) => ({ type: "Feature", properties, geometry: { type, coordinates } });
const collection = (...features) => JSON.stringify({ type: "FeatureCollection", features });
const placemarks = (time) =>
  `<kml><Folder>${PLACES.map((place, at) => `<Placemark><name>p${at}</name>${time(at)}<Point><coordinates>${place}</coordinates></Point></Placemark>`).join("")}</Folder></kml>`;

test.each([
  ["a KML track", EXAMPLES.kml],
  ["KML points with times", placemarks((at) => `<TimeStamp><when>${TIMES[at]}</when></TimeStamp>`)],
  ["a GeoJSON line with coordTimes", EXAMPLES.geojson],
  [
    "GeoJSON points with times",
    collection(...PLACES.map((place, at) => feature("Point", place, { timestamp: TIMES[at] }))),
  ],
  [
    "a GeoJSON line with milliseconds",
    collection(feature("MultiLineString", [PLACES], { times: [TIMES.map(Date.parse)] })),
  ],
  [
    "a GeoJSON line with four coordinates",
    collection(
      feature(
        "LineString",
        PLACES.map((place, at) => [...place, 0, Date.parse(TIMES[at]) / 1000]),
      ),
    ),
  ],
  ["a Geolife track", EXAMPLES.geolife],
])("%s goes 111 m north in 10 s", async (_, text) => {
  const trace = await traceOf(text);
  expect([trace.nodes.length, trace.start, trace.end, where(trace, trace.nodes[0], 10).slice(0, 2)]).toEqual([
    1,
    0,
    10,
    [0, 111.192],
  ]);
});

test("Geolife's heights are feet, and -777 is none", async () => {
  expect(where(await traceOf(EXAMPLES.geolife), "n0", 10)[2]).toBe(30.48);
});

test("points with no times are still nodes", async () => {
  const points = collection(...PLACES.map((place, at) => feature("Point", place, { name: `p${at}` })));
  for (const text of [placemarks(() => ""), points])
    expect(where(await traceOf(text), "p1", 0)).toEqual([0, 111.192, 0]);
});

test.each([
  ["<kml><Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark></kml>", /no times/],
  [EXAMPLES.kml.replace(/<when>.*?<\/when>/, ""), /1 time for 2 positions/],
  [collection(feature("LineString", PLACES)), /set step/],
  ['{"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:32632"}}, "features": []}', /EPSG:32632/],
])("%s is refused", async (text, message) => {
  await expect(traceOf(text)).rejects.toThrow(message);
});
