/** An NMEA sentence with its checksum. */
export function sentence(body) {
  const sum = [...body].reduce((all, character) => all ^ character.charCodeAt(0), 0);
  return `$${body}*${sum.toString(16).toUpperCase().padStart(2, "0")}\n`;
}

/** A GPX file; a track is a list of segments, and a point is [latitude, longitude, time, elevation]. */
export function gpx(...tracks) {
  const tag = (name, value) => (value === undefined ? "" : `<${name}>${value}</${name}>`);
  const point = ([lat, lon, time, ele]) =>
    `<trkpt lat="${lat}" lon="${lon}">${tag("ele", ele)}${tag("time", time)}</trkpt>\n`;
  const segment = (points) => tag("trkseg", points.map(point).join(""));
  return `<?xml version="1.0"?>\n<gpx version="1.1">${tracks.map((track) => tag("trk", track.map(segment).join(""))).join("")}</gpx>\n`;
}

/** A SUMO file; each step is [time, its elements]. */
export function fcd(steps, comment = "") {
  const body = steps.map(([time, inside = ""]) => `<timestep time="${time}">${inside}</timestep>\n`).join("");
  return `<?xml version="1.0" encoding="UTF-8"?>\n<!-- ${comment} -->\n<fcd-export>\n${body}</fcd-export>\n`;
}

export const vehicle = (id, x, y, more = "") => `<vehicle id="${id}" x="${x}" y="${y}" ${more}/>`;

/** One flow as cbrgen writes it. */
export function cbr(index, from, to, settings, start = 2.5) {
  return `set udp_(${index}) [new Agent/UDP]
$ns_ attach-agent $node_(${from}) $udp_(${index})
set null_(${index}) [new Agent/Null]
$ns_ attach-agent $node_(${to}) $null_(${index})
set cbr_(${index}) [new Application/Traffic/CBR]
${settings.map((setting) => `$cbr_(${index}) set ${setting}\n`).join("")}$cbr_(${index}) attach-agent $udp_(${index})
$ns_ connect $udp_(${index}) $null_(${index})
$ns_ at ${start} "$cbr_(${index}) start"
`;
}

/** A CORE scenario: a and b on a WLAN, and c on a cable to a. */
export function core(script = {}, type = "WIRELESS_LAN") {
  const settings = Object.entries(script).map(([name, value]) => `<configuration name="${name}" value="${value}"/>`);
  return `<scenario>
<networks><network id="9" name="wlan" type="${type}"><position x="5" y="5"/></network></networks>
<devices>
<device id="1" name="a"><position x="100" y="200"/></device>
<device id="2" name="b"><position x="300" y="200"/></device>
<device id="3" name="c"><position x="100" y="210"/></device>
</devices>
<links><link node1="9" node2="1"><options delay="1000" loss="50"/></link><link node_one="2" node_two="9"><options delay="2000" loss="50"/></link>
<link node1="1" node2="3"/></links>
<mobility_configurations>
<mobility_configuration node="9" model="basic_range"><configuration name="range" value="150"/></mobility_configuration>
<mobility_configuration node="9" model="ns2script">${settings.join("")}</mobility_configuration>
</mobility_configurations>
<session_origin lat="47" lon="-122" scale="200"/>
</scenario>
`;
}

/** What the examples need besides their text. */
export const NEEDS = { "mininet-wifi": { step: 1 } };

/** A small, clean file of each format. */
export const EXAMPLES = {
  "ns2-movement": `$node_(0) set X_ 1.5\n$node_(0) set Y_ 2\n$node_(1) set X_ 9\n$node_(1) set Y_ 9\n$ns_ at 1.0 "$node_(0) setdest 30.5 40 2.5"\n`,
  "ns2-traffic": `${cbr(0, 0, 1, ["packetSize_ 512", "interval_ 0.25", "random_ 1"])}$ns_ at 9 "$node_(1) shutdown"\n`,
  bonnmotion: "0.0 1.5 2.5 10.0 30.0 40.0\n0.0 5.0 5.0 4.0 6.0 7.0 9.5 1.0 1.0\n",
  "sumo-fcd": fcd([[0, vehicle("é", 1.5, 2)], [1, vehicle("é", 3, 4) + vehicle("b", 0, 0)], [2]]),
  gpx: gpx([
    [
      [50, 7, "2020-01-01T10:00:00Z", 12.5],
      [50.001, 7, "2020-01-01T10:01:00Z"],
    ],
  ]),
  nmea:
    sentence("GPGGA,100000,5000.000,N,00700.000,E,1,08,1.0,12.5,M,,,,") +
    sentence("GNRMC,100010,A,5000.060,N,00700.000,E,,,010120,,,A"),
  "one-movement": "0 100 0 500 0 500\n0 0 1.5 2.5\n0 1 7 8\n10 0 20 30\n10 1 9 8\n",
  "one-contacts": "10 CONN 0 1 up\n12.5 CONN 1 2 up\n20 CONN 0 1 down\n",
  netjson: `{"type": "NetworkGraph",\n"nodes": [{"id": "a", "local_addresses": ["10.0.0.1"]}, {"id": "b"}],\n"links": [{"source": "10.0.0.1", "target": "b", "cost": 1}]}\n`,
  "meshnet-lab": `{"nodes": [{"id": 0, "x": 51.3, "y": 12.4}],\n"links": [{"source": 0, "target": 1, "source_tq": 0.5, "latency_ms": 10}]}\n`,
  "core-xml": core(),
  "emane-eel":
    "0.0 nem:1 pathloss nem:2,60\n0.0 nem:1 location gps 40,-74,3\n0.0 nem:2 location gps 40.001,-74,3\n5.5 nem:1 pathloss nem:2,200\n",
  "csv-movement": "time,node,x,y\n0,a,1.5,2\n0,b,5,5\n10,a,1200.25,40\n",
  "csv-flows": "from,to,start,stop,rate,size\na,b,1.5,20,4,512\nb,c,2,30,0.5,1024\n",
  "csv-contacts": "src,dst,start,end,bw,delay\na,b,0,30,2mbit,0.01\nb,c,10,60,2mbit,0.01\n",
  kml: `<kml xmlns:gx="http://www.google.com/kml/ext/2.2"><Placemark><name>a</name>\n<gx:Track><when>2024-03-05T10:00:00Z</when><when>2024-03-05T10:00:10Z</when>\n<gx:coord>11.5 48.1 0</gx:coord><gx:coord>11.5 48.101 0</gx:coord></gx:Track></Placemark></kml>\n`,
  geojson: `{"type": "Feature", "properties": {"name": "a", "coordTimes": ["2024-03-05T10:00:00Z", "2024-03-05T10:00:10Z"]},\n"geometry": {"type": "LineString", "coordinates": [[11.5, 48.1, 5], [11.5, 48.101, 7]]}}\n`,
  geolife:
    "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n" +
    "48.1,11.5,0,100,45356.4166666667,2024-03-05,10:00:00\n48.101,11.5,0,-777,45356.4167824074,2024-03-05,10:00:10\n",
  "mininet-wifi": "5 1\n6 2\n7.5 3\n",
  haggle: "1\t2\t100\t160\t1\t0\n1\t3\t200\t350\t1\t0\n1\t3\t500\t620\t2\t150\n2\t3\t700\t900\t1\t0\n",
  "ion-contacts": "a contact +0 +60 1 2 1000\na contact +0 +60 2 1 500\na range +0 +60 1 2 1.5\n",
  graphml: `<graphml><key id="d0" for="edge" attr.name="latency_ms"/><graph edgedefault="undirected">\n<node id="a"/><node id="é"/>\n<edge source="a" target="é"><data key="d0">10</data></edge></graph></graphml>\n`,
  gml: `Creator "x"\ngraph [\nnode [ id 0 label "a" ]\nnode [ id 1 label "&#233;" ]\nedge [ source 0 target 1 latency_ms 10 ]\n]\n`,
  dot: `// two nodes\ngraph G {\na [pos="1.5,2!"];\na -- "é" [latency_ms=10];\n}\n`,
  "networkx-json": `{"directed": false, "multigraph": false, "graph": {},\n"nodes": [{"id": "a"}, {"id": "é"}],\n"edges": [{"source": "a", "target": "é", "latency_ms": 10}]}\n`,
  meshviewer: `{"nodes": [{"node_id": "aa", "location": {"latitude": 48.1, "longitude": 11.5}}, {"node_id": "bb"}],\n"links": [{"source": "aa", "target": "bb", "source_tq": 0.9, "target_tq": 0.8}]}\n`,
};
