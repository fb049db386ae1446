// Counts its visitors by address. Settings come from the section "Cipc", as in --Cipc:KeyFile or Cipc__Servers__0.
using Cipc.Client;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddCipcEdge(builder.Configuration.GetSection("Cipc"));

var app = builder.Build();
var visitors = app.Services.GetRequiredService<CipcEdge>().Counter("visitors");
app.MapGet("/", (HttpContext context) =>
{
    visitors.Add(context.Connection.RemoteIpAddress);
    return "You are counted, and not remembered.\n";
});
app.MapHealthChecks("/healthz");
app.Run();
