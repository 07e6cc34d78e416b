using System.Buffers.Text;
using System.Text;
using NATS.NKeys;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>A new NATS operator with one JetStream account, and credentials files for its users.</summary>
internal sealed class Accounts
{
    private const string NoLimits = """ "subs":-1,"data":-1,"payload":-1 """;

    private readonly KeyPair _operator = KeyPair.CreatePair(PrefixByte.Operator);
    private readonly KeyPair _system = KeyPair.CreatePair(PrefixByte.Account);
    private readonly KeyPair _account = KeyPair.CreatePair(PrefixByte.Account);

    public string Configuration => $$"""
        operator: "{{Jwt(_operator, _operator, "operator", "")}}"
        system_account: {{_system.GetPublicKey()}}
        resolver: MEMORY
        resolver_preload {
          {{_system.GetPublicKey()}}: "{{AccountJwt(_system, "")}}"
          {{_account.GetPublicKey()}}: "{{AccountJwt(_account, ""","disk_storage":-1,"streams":-1,"consumer":-1""")}}"
        }
        """;

    /// <summary>The credentials of a user who has the permissions that the manual lists, and no others.</summary>
    public byte[] NewUser()
    {
        const string Permissions = """ "pub":{"allow":["ecttrace.>","$JS.API.>","_INBOX.>"]},"sub":{"allow":["ecttrace.>","_INBOX.>"]} """;
        var user = KeyPair.CreatePair(PrefixByte.User);
        return Encoding.ASCII.GetBytes($"""
            -----BEGIN NATS USER JWT-----
            {Jwt(_account, user, "user", $",{NoLimits},{Permissions}")}
            ------END NATS USER JWT------

            -----BEGIN USER NKEY SEED-----
            {user.GetSeed()}
            ------END USER NKEY SEED------

            """);
    }

    private string AccountJwt(KeyPair account, string limits) =>
        Jwt(_operator, account, "account", $$""","limits":{{{NoLimits}},"conn":-1,"imports":-1,"exports":-1,"wildcards":true{{limits}}}""");

    private static string Jwt(KeyPair issuer, KeyPair subject, string type, string more)
    {
        static string Encode(string json) => Base64Url.EncodeToString(Encoding.UTF8.GetBytes(json));
        string claims = $$"""{"iat":1,"iss":"{{issuer.GetPublicKey()}}","sub":"{{subject.GetPublicKey()}}","nats":{"type":"{{type}}","version":2{{more}} } }""";
        string signed = Encode("""{"typ":"JWT","alg":"ed25519-nkey"}""") + "." + Encode(claims);
        byte[] signature = new byte[64];
        issuer.Sign(Encoding.ASCII.GetBytes(signed), signature);
        return signed + "." + Base64Url.EncodeToString(signature);
    }
}
