/** WGS 84. */
const RADIUS = 6_378_137;
const ECCENTRICITY_SQUARED = 0.006_694_379_990_14;
const RADIAN = Math.PI / 180;

export function isOnEarth(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 360;
}

export type Projection = (latitude: number, longitude: number) => [east: number, north: number];

/**
 * Metres east and north of an origin, on the plane that touches the ellipsoid there. Each point is moved out to its
 * distance along the surface, so that the far side of the Earth does not fold back onto the near one.
 */
export function projectionAt(originLatitude: number, originLongitude: number): Projection {
  const sin = Math.sin(originLatitude * RADIAN);
  const cos = Math.cos(originLatitude * RADIAN);
  const [originOut, originUp] = meridianPoint(originLatitude);
  return (latitude, longitude) => {
    const [out, up] = meridianPoint(latitude);
    const turn = (longitude - originLongitude) * RADIAN;
    const outward = out * Math.cos(turn) - originOut;
    const east = out * Math.sin(turn);
    const north = cos * (up - originUp) - sin * outward;
    const height = cos * outward + sin * (up - originUp);
    const flat = Math.hypot(east, north);
    const stretch = flat === 0 ? 0 : (RADIUS * Math.atan2(flat, RADIUS + height)) / flat;
    return [east * stretch + 0, north * stretch + 0];
  };
}

/** The distances from the Earth's axis and from the plane of the equator. */
function meridianPoint(latitude: number): [out: number, up: number] {
  const sin = Math.sin(latitude * RADIAN);
  const normal = RADIUS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin);
  return [normal * Math.cos(latitude * RADIAN), normal * (1 - ECCENTRICITY_SQUARED) * sin];
}
