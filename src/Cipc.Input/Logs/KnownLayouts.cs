namespace Cipc.Input;

/// <summary>
/// The logs that are read without being described, in nginx's notation. A pattern's head tells it from the others, and its tail
/// is read only as far as needed. <see cref="LogToken"/> has the variables that check their value, such as <c>$client_ip</c>.
/// </summary>
internal static class KnownLayouts
{
    private const string CommonTail = " \"$request\" $status $bytes \"$http_referer\" \"$http_user_agent\" $forwarded_ip";
    private const string HaproxyStart = "$remote_addr:$remote_port [$time_local] $frontend";
    private const string HaproxyHttp =
        $"{HaproxyStart} $backend/$server $request_ms/$queue_ms/$connect_ms/$reply_ms/$total_ms $status";
    private const string HaproxyTail = " $bytes $cookie $set_cookie $termination $connections $anything \"$request\"";
    private const string Balancer = "$time_iso8601 $elb $remote_addr:$remote_port $target $in_s $target_s $out_s $status";
    private const string BalancerTail = " $target_status $received $sent \"$proxy_request\" \"$http_user_agent\"";

    /// <summary>The common and combined logs of Apache and nginx, and what people put before their time.</summary>
    public static LogLayout Common { get; } = new("an access log",
    [
        new("$remote_addr - $remote_user [$time_local]", CommonTail),
        new("$client_ip $forwarded_ip - $remote_user [$time_local]", CommonTail),
        new("$client_ip $forwarded_ip $remote_user [$time_local]", CommonTail),
        new("$client_ip $ident $remote_user [$time_local]", CommonTail),
        new("$vhost $remote_addr $ident $user_word [$time_local]", CommonTail),
        new("$vhost $client_address - $remote_user [$time_local]", CommonTail),
        new("$remote_addr $ident $user_word [$time_local]", CommonTail),
        new("$client_address [$time_local]", CommonTail),
        new("$client_address $remote_user [$time_local]", CommonTail),

        // After a prefix that is no known wrapper, only an address in its usual place is trusted to be the client.
        new("$anything $client_ip $forwarded_ip - $remote_user [$time_local]", CommonTail),
        new("$anything $client_address - $remote_user [$time_local]", CommonTail),
        new("$anything $client_address $ident $user_word [$time_local]", CommonTail),
        new("$anything $client_address $user_word [$time_local]", CommonTail),
        new("$anything $client_address [$time_local]", CommonTail),
    ]);

    /// <summary>Where a sample fits several equally well, the first wins.</summary>
    public static IReadOnlyList<LogLayout> All { get; } =
    [
        new("an HAProxy log",
        [
            new(HaproxyHttp, HaproxyTail),
            new($"{HaproxyStart} $backend/$server $queue_ms/$connect_ms/$total_ms"),
            new($"{HaproxyStart}/$listener: $error"),
            new("Connect from $remote_addr:$remote_port to $frontend_address"),
            new($"$anything {HaproxyHttp}", HaproxyTail),
        ]),
        new("an S3 access log",
        [
            new(
                "$owner $bucket [$time_local] $client_or_none $user_word $request_id $operation $key $request $status",
                " $error $bytes $size $total_ms $turnaround_ms $http_referer $http_user_agent" +
                " $version $host_id $signature $cipher $authentication $host"),
        ]),
        new("an Application Load Balancer log", [new($"$type {Balancer}", BalancerTail)]),
        new("a Classic Load Balancer log", [new(Balancer, BalancerTail)]),
        new(
            "a Network Load Balancer log",
            [new("tls $version $time_iso8601 $elb $listener $remote_addr:$remote_port")],
            TimesAreUtc: true),
        new("a Squid log", [new("$msec $elapsed $remote_addr $result/$status", " $bytes $request_method $proxy_url $user_word")]),
        Common,
    ];
}
