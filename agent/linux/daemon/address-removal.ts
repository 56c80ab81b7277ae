/** Linux drops an interface's routes with its last address, so those that are the device's own are added again. */
const REMOVE = `ip -o address show dev "$1" 2>/dev/null | grep -qF " $2 " || exit 0
  own=$(ip -4 route show dev "$1" | grep -vE '198[.]18[.]|onlink|proto kernel' | sed 's/ linkdown//')
  ip address del "$2" dev "$1" || exit
  echo "$own" | while read -r route; do [ -z "$route" ] || ip route add $route dev "$1" 2>/dev/null; done; :`;

/** A command that takes a node's address off a real device's interface, if both are still there. */
export function removingAddress(name: string, address: string): string[] {
  return ["sh", "-c", REMOVE, "meshbed", name, `${address}/32`];
}
