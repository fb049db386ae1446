using static Cipc.Input.WebFields;

namespace Cipc.Input;

/// <summary>One field that a variable of a log gives, and the part of the variable's value that it is.</summary>
internal readonly record struct FieldPart(string Field, ValuePart Part = ValuePart.Whole);

/// <summary>The fields that the variables of nginx, and the columns of a W3C log, stand for.</summary>
internal static class LogVariables
{
    /// <summary>A variable that is not listed is a field of its own name.</summary>
    public static FieldPart[] FieldsOf(string variable) => variable switch
    {
        "remote_addr" or "c-ip" or "client_ip" or "client_address" or "client_or_none" => [new(Client, ValuePart.FirstAddress)],
        "client_endpoint" => [new(Client, ValuePart.BeforePort)],
        "http_x_forwarded_for" or "proxy_add_x_forwarded_for" or "x-forwarded-for" or "cs(x-forwarded-for)" or "forwarded_ip" =>
            [new(Forwarded, ValuePart.FirstAddress)],
        "remote_user" or "cs-username" or "user_word" => [new(User)],
        "time_local" or "time_iso8601" or "msec" or "time_formatted" => [new(Time)],
        "request" => [new(Method, ValuePart.RequestMethod), new(WebFields.Path, ValuePart.RequestPath)],
        "proxy_request" => [.. FieldsOf("request"), new(Host, ValuePart.RequestHost)],
        "request_method" or "cs-method" => [new(Method)],
        "uri" or "request_uri" or "document_uri" or "cs-uri-stem" or "cs-uri" or "cs-uri-path" =>
            [new(WebFields.Path, ValuePart.UrlPath)],
        "proxy_url" => [new(WebFields.Path, ValuePart.UrlPath), new(Host, ValuePart.UrlHost)],
        "sc-status" => [new(Status)],
        "host" or "http_host" or "server_name" or "vhost" or "x-host-header" or "cs-host" or "cs(host)" =>
            [new(Host, ValuePart.HostName)],
        "http_referer" or "cs(referer)" or "cs(referrer)" => [new(Referrer, ValuePart.BeforeQuery)],
        "http_user_agent" or "cs(user-agent)" => [new(Agent)],
        _ => [new(variable)],
    };

    /// <summary>The field that a user means by a name, which may be a variable's.</summary>
    public static string FieldNamed(string name)
    {
        name = Normalize(name);
        return FieldsOf(name) is [var only] ? only.Field : name;
    }

    /// <summary>A name as patterns hold it: in lower case, and without its dollar sign.</summary>
    public static string Normalize(string name) => name.TrimStart('$').ToLowerInvariant();
}
