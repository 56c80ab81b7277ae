$node_(0) set X_ 0.0
$node_(0) set Y_ 0.0
$node_(1) set X_ 100.0
$node_(1) set Y_ 0.0
$ns_ at 1.0 "$node_(1) setdest 400.0 0.0 50.0"
