# Signals over a range of distances, for calibrate.
duration: 30s
nodes: 6
mobility: { model: random-waypoint, area: [300m, 300m], speed: [10m/s, 20m/s], pause: 0s }
routing: { protocol: olsr }
telemetry: { sample: 1s }
