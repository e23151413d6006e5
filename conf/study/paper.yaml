# @package _global_
# The simulator runs that Jodat, Gaaloul, Sabetzadeh and Nejati recorded (GPL-2.0, so not shipped here).
defaults:
  - override /system:
      - paper/router
      - paper/ap_dhb
      - paper/ap_twn_r1
      - paper/ap_twn_r2
      - paper/ap_twn_r3
      - paper/ap_twn_r4
      - paper/ap_sng
      - paper/dave2

data_source:
  url: https://github.com/baharin/FlakiFailure
  commit: 117b55e5bc82703a00ee09180bad475acd7ae83f
