using Cipc.Silo.Access;
using Cipc.Silo.Page;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;

namespace Cipc.Silo.Http;

/// <summary>Puts the HTTP API and its OpenAPI document together.</summary>
internal static class ApiRoutes
{
    public const string BitmapMediaType = "application/octet-stream";

    private const string TokenScheme = "token";

    public static void AddCipcHttp(this IServiceCollection services) => services
        .AddSingleton<AccessGuard>()
        .AddSingleton<BodyBudget>()
        .AddSingleton<ApiMiddleware>()
        .ConfigureHttpJsonOptions(json => CipcJson.Configure(json.SerializerOptions))
        .AddOpenApi(openApi => openApi
            .AddDocumentTransformer((document, _, _) =>
            {
                document.Info = new OpenApiInfo
                {
                    Title = "Cipc",
                    Version = "1",
                    Description = "Counts unique users from bitmaps. No route takes an identifier or the key.",
                };
                document.AddComponent<IOpenApiSecurityScheme>(
                    TokenScheme, new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
                return Task.CompletedTask;
            })
            .AddOperationTransformer(async (operation, context, cancellationToken) =>
            {
                var problem = new OpenApiMediaType
                {
                    Schema = await context.GetOrCreateSchemaAsync(typeof(Problem), null, cancellationToken),
                };
                context.Document!.AddComponent<IOpenApiSchema>(nameof(Problem), problem.Schema);
                problem.Schema = new OpenApiSchemaReference(nameof(Problem), context.Document);
                operation.Responses!["default"] = new OpenApiResponse
                {
                    Description = "A refusal or failure.",
                    Content = new Dictionary<string, OpenApiMediaType> { [Problem.MediaType] = problem },
                };
                operation.RequestBody?.Content?.Remove("*/*");
                if (!context.Description.ActionDescriptor.EndpointMetadata.Contains(AccessRule.Anyone))
                {
                    operation.Security = [new() { [new OpenApiSecuritySchemeReference(TokenScheme, context.Document)] = [] }];
                }
            }));

    public static void MapCipcHttp(this WebApplication app)
    {
        app.UseMiddleware<ApiMiddleware>();
        var v1 = app.MapGroup("/v1");
        CounterRoutes.Map(v1);
        MergeRoutes.Map(v1);
        QueryRoutes.Map(v1);
        OperationRoutes.Map(app, v1);
        PageRoutes.Map(app);
        app.MapOpenApi().Allow(AccessRule.AnyToken);
    }

    public static void Describe(this RouteHandlerBuilder route, string operationId, string summary, AccessRule rule) =>
        route.WithName(operationId).WithSummary(summary).WithTags("Cipc").Allow(rule);

    /// <summary>Takes any content type, since <c>curl -d</c> labels JSON as a form.</summary>
    public static RouteHandlerBuilder AcceptsJson<T>(this RouteHandlerBuilder route)
        where T : notnull => route.Accepts<T>("application/json", "*/*");
}
