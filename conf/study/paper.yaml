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

methods: [gp_ochiai, gp_tarantula, gp_naish, dt, dr, dt_published, dr_published, ensemble, auto, majority]

data_source:
  url: https://github.com/baharin/FlakiFailure
  commit: 117b55e5bc82703a00ee09180bad475acd7ae83f

# The authors' results, for the report. RQ2's are the means of their per-run results; the rest are the paper's tables.
published:
  flaky_rate:
    {router: 0.11, ap_dhb: 0, ap_twn_r1: 0.79, ap_twn_r2: 0.64, ap_twn_r3: 0.70, ap_twn_r4: 0.21, ap_sng: 0.015, dave2: 0.33}
  accuracy:
    {gp_ochiai: 0.226, gp_tarantula: 0.157, gp_naish: 0.225, dt: 0.196, dr: 0.088, ensemble: 0.244,
     dt_published: 0.196, dr_published: 0.088}
  accuracy_left_out:
    {gp_ochiai: 0.625, gp_tarantula: 0.204, gp_naish: 0.498, dt: 0.241, dr: 0.104, ensemble: 0.259,
     dt_published: 0.241, dr_published: 0.104}
  rq3_accuracy:
    {gp_ochiai: 0.60, gp_tarantula: 0.11, gp_naish: 0.42, dt: 0.22, dr: 0.11, ensemble: 0.18,
     dt_published: 0.22, dr_published: 0.11}
  rq3_aad:
    {gp_ochiai: 0.04, gp_tarantula: 0.07, gp_naish: 0.11, dt: 0.05, dr: 0.03, ensemble: 0.09,
     dt_published: 0.05, dr_published: 0.03}
