#!/bin/sh
# Stands in for iw and nmcli on a Raspberry Pi's own radio (brcmfmac), over a veth called wlan0. It follows
# brcmf_cfg80211_ops, brcmf_cfg80211_get_station_ibss, raspberrypi/linux 4429 and raspberrypi/firmware 990.
#
# Each radio is a folder under $AIR, with a file for each setting. `hears` lists the radios in its reach, if not all.
# With `p2p`, wpa_supplicant holds a P2P device, and with `managed`, NetworkManager has the interface.
cd "$AIR/$RADIO" || exit
fail() { echo "command failed: $1" >&2; exit 161; }
neighbours() { for other in $(cat hears 2>/dev/null || ls ..); do [ "$other" = "$RADIO" ] || echo "../$other"; done; }

if [ "${0##*/}" = nmcli ]; then
  [ -e managed ] && echo '30 (disconnected)' || echo '10 (unmanaged)'
  exit
fi
# An interface that goes down leaves its cell.
ip link show wlan0 up | grep -q . || rm -f bssid ssid

case "$*" in
  dev)
    echo 'phy#0'
    [ ! -e p2p ] || printf '\tUnnamed/non-netdev interface\n\t\twdev 0x2\n\t\ttype P2P-device\n'
    printf '\tInterface wlan0\n\t\ttype %s\n' "$(cat type)" ;;
  'phy#0 info')
    printf 'Wiphy phy0\n\tSupported interface modes:\n'
    printf '\t\t * %s\n' IBSS managed AP P2P-client P2P-GO P2P-device
    printf '\tBand 1:\n\t\tFrequencies:\n\t\t\t* 2412 MHz [1] (20.0 dBm)\n\t\t\t* 2437 MHz [6] (20.0 dBm)\n'
    printf '\tSupported commands:\n'
    printf '\t\t * %s\n' new_interface set_interface join_ibss set_pmksa connect disconnect ;;
  'dev wlan0 info')
    printf 'Interface wlan0\n\ttype %s\n\twiphy 0\n' "$(cat type)"
    [ ! -e bssid ] || printf '\tssid %s\n\tchannel 1 (%s MHz), width: 20 MHz\n' "$(cat ssid)" "$(cat frequency)"
    printf '\ttxpower %s.00 dBm\n' "$(cat power)" ;;
  'dev wlan0 link')
    [ -e bssid ] && echo "Joined IBSS $(cat bssid) (on wlan0)" || echo 'Not connected.' ;;
  'dev wlan0 station dump')
    for other in $(neighbours); do
      cmp -s bssid "$other/bssid" || continue
      printf 'Station %s (on wlan0)\n\trx packets:\t120\n\tsignal:  \t-48 dBm\n' "$(cat "$other/address")"
      printf '\ttx bitrate:\t54.0 MBit/s\n'
    done ;;
  'dev wlan0 set type ibss')
    [ ! -e p2p ] || fail 'Device or resource busy (-16)'
    echo IBSS >type ;;
  'dev wlan0 set type managed') echo managed >type ;;
  'dev wlan0 set txpower auto') echo 31 >power ;;
  'dev wlan0 set txpower fixed '*) echo $(($6 / 100)) >power ;;
  'dev wlan0 ibss leave') rm -f bssid ssid ;;
  'dev wlan0 ibss join '*)
    [ ! -e ssid ] || fail 'Operation already in progress (-114)'
    echo "$5" >ssid; echo "$6" >frequency
    # It scans, joins a cell of that name whatever BSSID it was given, and otherwise makes one up.
    cell=$(cat address)
    for other in $(neighbours); do cmp -s ssid "$other/ssid" && [ -e "$other/bssid" ] && cell=$(cat "$other/bssid"); done
    (sleep 0.7; echo "$cell" >next; mv next bssid) >/dev/null 2>&1 & ;;
  *) fail 'Operation not supported (-95)' ;;
esac
