using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Cipc.Platform;

/// <summary>Loads certificates from PEM files, with errors that name the file.</summary>
internal static class PemFiles
{
    /// <summary>The first certificate of a file, with its private key from the same file or another.</summary>
    public static X509Certificate2 Identity(string certificateFile, string? keyFile) => Load(certificateFile, () =>
    {
        // Windows cannot use a key for TLS unless it came through PKCS #12.
        using var pem = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
        return X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), password: null);
    });

    public static X509Certificate2Collection Certificates(string file) => Load(file, () =>
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(file);
        if (certificates.Count == 0)
        {
            throw new CryptographicException("It holds no certificate.");
        }

        return certificates;
    });

    private static T Load<T>(string file, Func<T> load)
    {
        try
        {
            return load();
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new CipcException(
                ErrorCodes.InvalidRequest,
                $"The certificate {file} could not be loaded. {error.Message} " +
                "Give PEM files, and the key that belongs to the certificate.",
                error);
        }
    }
}
