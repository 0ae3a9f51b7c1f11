# Varnish in front of Warmfront. Set the backend below, and start varnishd with
# WARMFRONT_VARNISH_TOKEN set to the token that the site's Purges tab was given.
vcl 4.1;

import std;

backend warmfront {
    .host = "127.0.0.1";
    .port = "8080";
}

sub warmfront_command {
    # A token, and no list of addresses: behind a TLS terminator every visitor comes from loopback.
    if (std.getenv("WARMFRONT_VARNISH_TOKEN") !~ "." ||
        req.http.X-Warmfront-Token != std.getenv("WARMFRONT_VARNISH_TOKEN")) {
        return (synth(403));
    }
    if (req.method == "PURGE") {
        return (purge);
    }
    # Bans name only the object, so the ban lurker can work them off.
    if (!req.http.X-Warmfront-Tags) {
        if (std.ban("obj.http.X-Warmfront-Host == " + regsub(req.http.Host, ":\d+$", ""))) {
            return (synth(200, "Banned"));
        }
    } elsif (req.http.X-Warmfront-Tags ~ "^[0-9a-f|]+$") {
        if (std.ban("obj.http.Cache-Tag ~ (^|,)(" + req.http.X-Warmfront-Tags + ")(,|$)")) {
            return (synth(200, "Banned"));
        }
    }
    return (synth(400));
}

sub vcl_recv {
    if (req.http.Host) {
        set req.http.Host = std.tolower(req.http.Host);
    }
    if ((req.method == "PURGE" || req.method == "BAN") && req.http.X-Warmfront-Token) {
        call warmfront_command;
    }
    # A purge plugin's request goes on to Warmfront, which judges it.
    if (req.method == "PURGE") {
        return (pass);
    }
    if (req.http.Upgrade) {
        return (pipe);
    }
    # Applications answer these with something other than the page.
    if (req.http.X-Requested-With ~ "(?i)^XMLHttpRequest$" || req.http.HX-Request || req.http.Turbo-Frame ||
        req.http.X-Inertia || req.http.X-PJAX ||
        (req.http.Accept ~ "." && req.http.Accept !~ "(?i)^(text/(html|css)|application/xhtml|image/|\*/\*)")) {
        return (pass);
    }
    # The built-in rules follow. They pass every request with a cookie or Authorization.
}

sub vcl_pipe {
    if (req.http.Upgrade) {
        set bereq.http.Upgrade = req.http.Upgrade;
        set bereq.http.Connection = req.http.Connection;
    }
}

sub vcl_backend_response {
    set beresp.http.X-Warmfront-Host = regsub(std.tolower(bereq.http.Host), ":\d+$", "");
    # Warmfront serves the stale copies.
    set beresp.grace = 0s;
    # No purge could find a response without tags. Stale and personal copies have none.
    # Generated files need none, because they are named after their content.
    if (!beresp.http.Cache-Tag && !(bereq.url ~ "^/_warmfront/" && beresp.http.Cache-Control ~ "immutable")) {
        set beresp.ttl = 120s;
        set beresp.uncacheable = true;
        return (deliver);
    }
    if (beresp.http.CDN-Cache-Control ~ "^max-age=\d+$" && !beresp.http.Set-Cookie) {
        set beresp.ttl = std.duration(regsub(beresp.http.CDN-Cache-Control, "^max-age=", "") + "s", 0s) - beresp.age;
        return (deliver);
    }
}

sub vcl_deliver {
    unset resp.http.X-Warmfront-Host;
    # Keep these two if a CDN stands in front of this Varnish.
    unset resp.http.Cache-Tag;
    unset resp.http.CDN-Cache-Control;
}

sub vcl_synth {
    # Tells Warmfront that this file answered, and not a server behind it.
    if (req.http.X-Warmfront-Token) {
        set resp.http.X-Warmfront-VCL = "1";
    }
}
