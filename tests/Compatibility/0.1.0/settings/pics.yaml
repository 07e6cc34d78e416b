# A PICS file: ecttrace analyze calls.pcap --pics examples/pics.yaml
# 'ecttrace catalog --pics examples/pics.yaml' shows what it selects. See docs/configuration.md.
#
# Item numbers collide between documents, so each suite has its own list. Leave out a suite to keep all its
# test purposes. Within a suite, an item that is left out counts as no.
# For the SIP suites, each comment says what the item selects; the PICS proformas have the official wording.

ts101594:
  4.5.1/1: yes   # a UE as the transferor
  4.6.1/1: yes   # blind transfer
  4.6.1/2: yes   # assured transfer
  4.6.1/3: yes   # consultative transfer
  4.6.1/6: no    # aborting a consultative transfer, ECT_U01_004
  4.5.1/2: yes   # an AS for the transferor
  4.7.1/2: yes   # assured transfer at the AS
  4.7.1/4: no    # either of these two deselects ECT_N01_001
  4.7.1/5: no

ts186015:
  1/1: yes       # blind transfer at the AS
  1/2: yes       # assured transfer
  1/3: yes       # consultative transfer
  1/4: no        # either of these two deselects the whole suite
  1/5: no

ets300369:
  R 3.1: yes     # a terminal, at the coincident S and T reference point
  R 3.2: no      # a private network, at the T reference point
  MC 2: yes      # explicit linkage
  MC 3: yes      # transfer of a call that is still alerting
  MC 4: yes      # sends its subaddress: silence after RequestSubaddress then fails
  MC 6: no       # the loop test
