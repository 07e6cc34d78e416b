# A node file: ecttrace analyze calls.pcap --nodes examples/nodes.yaml
# Names and vendors appear in ladders and in the interop matrices. See docs/configuration.md.

# Headers whose value your servers keep the same on all legs of one call.
link-headers: [X-Correlation-Id]

nodes:
  # A role holds a server to that role's test purposes, even where it only relays.
  - name: tas
    role: transferor-as
    vendor: Example TAS 4.2
    addresses: [192.0.2.20]

  # An address may have a port or a prefix length. The most specific one wins.
  # An IPv6 address in brackets needs quotes.
  - name: sbc
    role: intermediary
    addresses:
      - 192.0.2.10:5060
      - 198.51.100.0/28
      - "[2001:db8::10]:5060"

  # Phones behind one address are told apart by the URIs and numbers that they answer to.
  - name: reception
    vendor: Example Deskphone 7
    identities:
      - sip:alice@example.net
      - tel:+49305550100

  # ISDN over IUA does not say which side is the user. A role on either address settles it.
  - name: softswitch
    role: network
    addresses: [203.0.113.2:9900]

  # A tapped D channel has no addresses: the role alone names its side.
  - name: pbx
    role: user
    vendor: Example PBX 12
