using Cipc.Testing;
using Microsoft.Playwright;

namespace Cipc.Page.Tests.Support;

/// <summary>The installed Chromium, headless. No browser is ever downloaded.</summary>
internal sealed class Chromium(IPlaywright driver, IBrowser browser) : IAsyncDisposable
{
    // Only ends a hang; it measures nothing.
    public const float PatienceMs = 60_000;

    public static string? Program { get; } = InstalledTool.OnPath("chromium", "chromium-browser", "google-chrome", "chrome.exe");

    public static async Task<Chromium> StartAsync()
    {
        Assertions.SetDefaultExpectTimeout(PatienceMs);
        string program = Program ?? throw new InvalidOperationException("Chromium is not on PATH. Install it.");
        var driver = await Playwright.CreateAsync();
        return new Chromium(driver, await driver.Chromium.LaunchAsync(new()
        {
            ExecutablePath = program,

            // Chromium does not start as root with its sandbox on.
            ChromiumSandbox = !Environment.IsPrivilegedProcess,
            Args =
            [
                "--disable-gpu", "--disable-quic", "--no-first-run",
                "--disable-background-networking", "--disable-component-update", "--disable-sync",
            ],
        }));
    }

    /// <summary>A tab with storage of its own. Its zone and language are not the counters', which must not matter.</summary>
    public async Task<Tab> NewTabAsync(string root)
    {
        var context = await browser.NewContextAsync(new() { TimezoneId = "Pacific/Kiritimati", Locale = "de-DE" });
        context.SetDefaultTimeout(PatienceMs);
        return new Tab(await context.NewPageAsync(), root);
    }

    public async ValueTask DisposeAsync()
    {
        await browser.DisposeAsync();
        driver.Dispose();
    }
}

/// <summary>A test that drives <see cref="Chromium"/>.</summary>
public sealed class ChromiumFactAttribute : FactAttribute
{
    public ChromiumFactAttribute() => Skip = InstalledTool.SkipReason(Chromium.Program is not null, "Chromium");
}
