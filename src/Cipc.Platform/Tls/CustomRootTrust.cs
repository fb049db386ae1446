using System.Security.Cryptography.X509Certificates;

namespace Cipc.Platform;

/// <summary>Trust in the given certificate authorities and in no other, whatever the system trusts.</summary>
internal sealed class CustomRootTrust(X509Certificate2Collection authorities)
{
    public X509ChainPolicy Policy()
    {
        // A private CA publishes no revocation list, and a peer must not make us fetch anything.
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(authorities);
        return policy;
    }

    /// <summary>
    /// Whether the certificate is valid now and comes from this authority. Orleans peers have no names to check.
    /// </summary>
    public bool Issued(X509Certificate2? certificate)
    {
        using var chain = new X509Chain { ChainPolicy = Policy() };
        return certificate is not null && chain.Build(certificate);
    }
}
