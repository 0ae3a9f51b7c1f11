<?php
// A must-use plugin that plays the part of a theme and of other plugins in the plugin's tests.

add_shortcode('viewer', fn() => 'Viewer: ' . (wp_get_current_user()->user_login ?: 'guest') . ' of ' . get_the_title());
add_shortcode('dice', fn() => 'Dice: ' . bin2hex(random_bytes(6)));
add_shortcode('woocommerce_cart', fn() => 'A cart');
add_shortcode('late_opt_out', function () {
    ob_flush();
    define('DONOTCACHEPAGE', true);
    return '';
});
add_shortcode('many_posts', function () {
    warmfront_add_flags(...array_map(fn($id) => "post:$id", range(5000, 5600)));
    return '';
});
add_shortcode('parts', function () {
    ob_start();
    warmfront_template_part('template-parts/greeting', null, ['to' => str_repeat('wörld ', 60)]);
    return ob_get_clean()
        . warmfront_shortcode('[viewer]')
        . warmfront_shortcode('[dice]', ['ttl' => 600, 'flags' => ['dice']])
        . warmfront_block('<!-- wp:site-title /-->', ['ttl' => 600])
        . '<script>const typedByVisitor = "<esi:include src=\'/wp-login.php\'/>";</script>';
});

add_shortcode('chart', function () {
    wp_enqueue_script('chart', '/chart.js', [], null, true);
    return 'Chart';
});

// A plugin with a setting that it reads as it loads, one that it reads for the footer, and a counter that anyone raises.
add_action('init', fn() => get_option('banner_colour'));
add_action('wp_footer', fn() => print 'Rate: ' . get_option('exchange_rate') . ' Votes: ' . get_option('votes'));
foreach (['wp_ajax_vote', 'wp_ajax_nopriv_vote'] as $hook) {
    add_action($hook, function () {
        update_option('votes', (int) get_option('votes') + 1);
        isset($_POST['order']) && do_action('woocommerce_new_order');
        // Tells the test that this request has sent its purges.
        add_action('shutdown', fn() => add_action('shutdown', fn() => touch(ABSPATH . 'vote-' . get_option('votes')), PHP_INT_MAX));
    });
}

// A busy machine must not look like a Warmfront that is down.
add_filter('http_request_args', fn($args) => ['timeout' => 60] + $args);
add_action('wp_footer', fn() => set_theme_mod('last_rendered', microtime()));
add_filter('warmfront_flags', fn($flags) => is_single('note-3') ? [...$flags, 'season winter'] : $flags);
