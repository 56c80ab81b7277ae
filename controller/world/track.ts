// An agent tells its programs where they are, so the tracks are defined with the node.
export {
  fixedAt,
  movedAt,
  type Position,
  positionAt,
  type Track,
  WAYPOINT,
  waypointAt,
} from "../../agent/core/track.ts";
