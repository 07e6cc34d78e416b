<?xml version="1.0" encoding="utf-8"?>
<testsuites name="ecttrace" tests="6" failures="3" errors="0" skipped="3">
<testsuite name="ecttrace" tests="6" failures="3" errors="0" skipped="3">
<testcase classname="ecttrace.sip.blind" name="574c93e1f7e2 sip:+15555290500@ims.mnc001.mcc001.3gppnetwork.org transfers sip:+15558615083@ims.mnc001.mcc001.3gppnetwork.org to sip:+15550843866@ims.mnc001.mcc001.3gppnetwork.org in drops.pcapng.gz" time="2.306"><skipped message="the transferee reports success in a NOTIFY: not seen, but packets were dropped before they could be analysed" /><system-out>2026-09-21T14:13:42.248016Z, blind, completed, profile ims: 13 of 15 test purposes passed
transferor could not be checked against TS 101 594-2 5.2.1 (frame 8)
  expected the transferee reports success in a NOTIFY
  observed not seen, but packets were dropped before they could be analysed
  found by ts101594/ECT_U01_001
transferee could not be checked against RFC 3515 2.4.4 (frame 8)
  expected a NOTIFY follows the accepted REFER
  observed not seen, but packets were dropped before they could be analysed
  found by rfc3515/first-notify
</system-out></testcase>
<testcase classname="ecttrace.sip.blind" name="358c7891df07 sip:+15552157872@ims.mnc001.mcc001.3gppnetwork.org transfers sip:+15555785017@ims.mnc001.mcc001.3gppnetwork.org to sip:+15550520507@ims.mnc001.mcc001.3gppnetwork.org in fault-no-notify.pcapng.gz" time="2.087"><failure message="transferee, expected: a NOTIFY follows the accepted REFER; observed: none came within 32 s (RFC 3515 2.4.4; frame 8)" type="rfc3515/first-notify">2026-09-21T14:13:36.574451Z, blind, completed, profile ims: 13 of 15 test purposes passed
transferee violates RFC 3515 2.4.4 (frame 8)
  expected a NOTIFY follows the accepted REFER
  observed none came within 32 s
  found by rfc3515/first-notify
transferor could not be checked against TS 101 594-2 5.2.1 (frame 8)
  expected the transferee reports success in a NOTIFY
  observed none came within 32 s, so the transferor could not be tested on what follows
  found by ts101594/ECT_U01_001
</failure></testcase>
<testcase classname="ecttrace.sip.blind" name="243238988390 sip:+15554305268@ims.mnc001.mcc001.3gppnetwork.org transfers sip:+15552398434@ims.mnc001.mcc001.3gppnetwork.org to sip:+15556770842@ims.mnc001.mcc001.3gppnetwork.org in fault-wrong-event.pcapng.gz" time="2.115"><failure message="transferee, expected: the NOTIFY has Event: refer; observed: Event is dialog (RFC 3515 2.4.4; frames 23, 35)" type="rfc3515/notify-content">2026-09-21T14:13:29.501009Z, blind, completed, profile ims: 27 of 28 test purposes passed
transferee violates RFC 3515 2.4.4 (frames 23, 35)
  expected the NOTIFY has Event: refer
  observed Event is dialog
  found by rfc3515/notify-content
transferor deviates from RFC 6665 4.1.3 (frames 25, 37)
  expected a NOTIFY that matches no subscription is refused
  observed the answer is SIP/2.0 200 OK
  found by rfc6665/notify-answered
</failure></testcase>
<testcase classname="ecttrace.sip.unknown" name="75d7b8f53f74 sip:+15559030409@ims.mnc001.mcc001.3gppnetwork.org transfers sip:+15557557080@ims.mnc001.mcc001.3gppnetwork.org to sip:+15550783375@ims.mnc001.mcc001.3gppnetwork.org in partial-cut-after-202.pcapng.gz" time="0.000"><skipped message="a NOTIFY follows the accepted REFER: not seen, but the observation ended 31.993 s before its timer ran out" /><system-out>2026-09-21T14:13:41.875199Z, unknown, unknown, profile ims: 7 of 8 test purposes passed
transferee could not be checked against RFC 3515 2.4.4 (frame 8)
  expected a NOTIFY follows the accepted REFER
  observed not seen, but the observation ended 31.993 s before its timer ran out
  found by rfc3515/first-notify
note on transferee, RFC 3515 2.4.3 (frame 8)
  expected an INVITE to the target follows the accepted REFER
  observed the capture holds none, and no result was reported
  found by rfc3515/calls-refer-to
</system-out></testcase>
<testcase classname="ecttrace.dss1.explicit" name="9d1efb105678 305550100 transfers 305550201 to 305550202 in scripted-explicit-baderror.pcapng.gz" time="0.000"><failure message="user, expected: a FACILITY with a reject on CR1, since the return-error is invalid (it has no error value); observed: none came within 4 s (ETS 300 369-3 6.2.1.1.2.2; frame 21)" type="ets300369/ECT_U04_005">2026-12-21T03:05:01.425744Z, explicit, rejected, profile strict: 3 of 4 test purposes passed
user violates ETS 300 369-3 6.2.1.1.2.2 (frame 21)
  expected a FACILITY with a reject on CR1, since the return-error is invalid (it has no error value)
  observed none came within 4 s
  found by ets300369/ECT_U04_005
</failure></testcase>
<testcase classname="ecttrace.sip.blind" name="9f846e58aa60 sip:alice@127.0.0.11 transfers sip:bob@127.0.0.12 to sip:carol@127.0.0.13:5066;transport=tcp in tcp.pcapng.gz" time="3.405"><skipped message="the transferee answers the BYE: not seen, but the observation ended 31.96 s before its timer ran out | a NOTIFY terminates the subscription by the time that it expires: not seen, but the capture does not show when it was due" /><system-out>2026-12-21T03:20:00.507816Z, blind, unknown, profile sip: 12 of 14 test purposes passed
transferee could not be checked against RFC 3261 15.1.2 (frame 10)
  expected the transferee answers the BYE
  observed not seen, but the observation ended 31.96 s before its timer ran out
  found by rfc3261/transferee-accepts-bye
transferee could not be checked against RFC 3515 2.4.7; RFC 6665 4.2.1.4 (frame 6)
  expected a NOTIFY terminates the subscription by the time that it expires
  observed not seen, but the capture does not show when it was due
  found by rfc3515/final-notify
transferor deviates from RFC 5589 6 (frame 1)
  expected Supported lists tdialog
  observed it lists replaces, outbound, gruu
  found by rfc5589/transferor-advertises
transferee deviates from RFC 5589 6 (frame 4)
  expected Supported lists tdialog
  observed it lists replaces, norefersub
  found by rfc5589/transferee-advertises
transferee deviates from RFC 6665 4.2.2 (frame 8)
  expected an active or pending subscription has expires
  observed Subscription-State is pending
  found by rfc6665/subscription-state
note on transferee, RFC 3515 2.4.3 (frame 6)
  expected an INVITE to the target follows the accepted REFER
  observed the capture holds none, and no result was reported
  found by rfc3515/calls-refer-to
</system-out></testcase>
<system-out>6 transfers: 0 pass, 3 fail, 3 inconclusive
  Read     113 packets over 90 d 13 h from 2026-09-21 14:13:20 UTC
  SIP      90 messages, 10 calls
  DSS1     22 messages
  Skipped  1 transport-control
</system-out>
</testsuite>
</testsuites>
