using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;
using NodaTime;

namespace Cipc.Silo.Http;

/// <summary>Reads query strings. Routes bind every parameter as text, so that each refusal is in our own words.</summary>
internal static class QueryText
{
    /// <summary>A parameter with no value counts as left out.</summary>
    public static string? Given(string? text) => string.IsNullOrEmpty(text) ? null : text;

    public static TimeBound? Bound(string? text) => Given(text) is { } given ? TimeBound.Parse(given) : null;

    public static T? Choice<T>(string? text, string name)
        where T : struct, Enum => EnumText.Parse<T>(Given(text), name);

    public static int? Number(string? text, string name) =>
        Given(text) is null ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number
        : throw Refusal.Invalid($"'{name}' must be a whole number.");

    /// <summary>An instant. Without an offset it is in the zone of the calendar, which is fetched only then.</summary>
    public static async Task<DateTimeOffset?> InstantAsync(string? text, Func<Task<WindowCalendar>> calendar)
    {
        if (Bound(text) is not { } bound)
        {
            return null;
        }

        var instant =
            bound.Resolve(bound.HasOffset ? new WindowCalendar(WindowSize.None, DateTimeZone.Utc) : await calendar()).First;
        return instant.ToDateTimeOffset();
    }

    /// <summary>A misspelt or empty filter would widen an answer or, worse, a deletion.</summary>
    public static void RequireKnownParameters(HttpRequest request, RouteEndpoint route)
    {
        if (!request.QueryString.HasValue || !request.Path.StartsWithSegments("/v1"))
        {
            return;
        }

        string[] known =
        [
            .. route.Metadata.GetOrderedMetadata<IParameterBindingMetadata>()
                .Where(
                    parameter => parameter.ParameterInfo.ParameterType == typeof(string)
                        || parameter.ParameterInfo.ParameterType == typeof(string[]))
                .Select(parameter => parameter.Name.ToLowerInvariant())
                .Except(route.RoutePattern.Parameters.Select(parameter => parameter.Name)),
        ];
        if (request.Query.Keys.Any(key => !known.Contains(key, StringComparer.OrdinalIgnoreCase)))
        {
            throw Refusal.Invalid(
                "The query has a parameter that this route does not know. " +
                $"It takes: {(known is [] ? "none" : string.Join(", ", known))}.");
        }

        if (HttpMethods.IsDelete(request.Method) && request.Query.Any(parameter => parameter.Value.Any(string.IsNullOrEmpty)))
        {
            throw Refusal.Invalid("A filter of the deletion is empty. Give it a value, or leave it out to delete without it.");
        }
    }
}
