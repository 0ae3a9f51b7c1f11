<?php
// A must-use plugin for prices.spec.ts. It stands in for WooCommerce 11's customer, session, geolocation and taxes, for
// MaxMind, and for a currency switcher that keeps its choice in the session. Every post is a product that costs 100.

final class WC_Geolocation {
    public static function geolocate_ip() {
        $forced = apply_filters('woocommerce_geolocate_ip', false);
        if ($forced !== false) return ['country' => $forced];
        $known = ['203.0.113.1' => 'DE', '203.0.113.2' => 'FR'][$_SERVER['HTTP_X_FORWARDED_FOR'] ?? ''] ?? '';
        return apply_filters('woocommerce_get_geolocation', ['country' => $_SERVER['HTTP_CF_IPCOUNTRY'] ?? $known]);
    }
}

final class WC_Tax {
    public static function get_tax_class_slugs() { return []; }
    public static function get_rates_from_location($class, $location) {
        if ($location[0] === 'ES' && str_starts_with($location[2], '35')) return [9 => 7];
        return ['DE' => [1 => 19], 'FR' => [2 => 20], 'ES' => [3 => 21]][$location[0]] ?? [];
    }
}

final class WC_Cache_Helper {
    public static function geolocation_ajax_redirect() {
        if (!isset($_GET['v']) && wp_redirect('?v=0123456789ab', 307)) exit;
    }
}

final class Shop_Session {
    protected array $_data;
    private ?string $id;
    public function __construct() {
        $this->id = $_COOKIE['wp_woocommerce_session_test'] ?? null;
        $this->_data = $this->id ? get_option("session_$this->id", []) : [];
        add_action('shutdown', fn() => $this->id && update_option("session_$this->id", $this->_data), 20);
    }
    public function start() { $this->id ?? setcookie('wp_woocommerce_session_test', $this->id = uniqid(), 0, '/'); }
    public function has_session() { return $this->id !== null; }
    public function get($key) { return maybe_unserialize($this->_data[$key] ?? null); }
    public function set($key, $value) { $this->_data[$key] = maybe_serialize($value); }
}

final class Shop_Customer {
    private ?bool $exempt = null;
    public function set_is_vat_exempt($exempt) { $this->exempt = $exempt; }
    public function is_vat_exempt() { return $this->exempt ?? isset(WC()->session->get('customer')['exempt']); }
    public function get_taxable_address() {
        $own = WC()->session->get('customer');
        $address = [$own['country'] ?? wc_get_customer_default_location()['country'], '', $own['postcode'] ?? '', ''];
        return apply_filters('woocommerce_customer_taxable_address', $address);
    }
}

final class Shop_Product {
    public function __construct(private int $id) {}
    public function get_id() { return $this->id; }
    public function get_price_html() {
        $rates = WC()->customer->is_vat_exempt() ? [] : WC_Tax::get_rates_from_location('', WC()->customer->get_taxable_address());
        $amount = (100 + array_sum($rates)) * (WC()->session->get('shop_currency') === 'EUR' ? 2 : 1) - (int) ($_COOKIE['_ga'] ?? 0);
        return apply_filters('woocommerce_get_price_html', "<b class=\"price\">$amount " . get_woocommerce_currency() . '</b>', $this);
    }
}

function WC() { static $shop; return $shop ??= (object) ['session' => null, 'customer' => null]; }
function wc_get_product($id) { return new Shop_Product($id); }
function wc_tax_enabled() { return true; }
function wc_prices_include_tax() { return true; }
function is_cart() { return false; }
function is_checkout() { return false; }
function get_woocommerce_currency() { return apply_filters('woocommerce_currency', 'USD'); }
function wc_get_customer_default_location() {
    $location = ['country' => WC_Geolocation::geolocate_ip()['country'] ?: 'US', 'state' => ''];
    return apply_filters('woocommerce_customer_default_location_array', $location);
}

add_filter('pre_option_woocommerce_currency', fn() => 'USD');
add_filter('pre_option_woocommerce_default_customer_address', fn() => 'geolocation_ajax');
add_filter('woocommerce_currency', fn($base) => WC()->session->get('shop_currency') ?? $base);
add_action('template_redirect', ['WC_Cache_Helper', 'geolocation_ajax_redirect']);
add_action('init', function () {
    [WC()->session, WC()->customer] = [new Shop_Session(), new Shop_Customer()];
    do_action('woocommerce_init');
}, 0);

// Any endpoint writes what it is sent to the session. Warmfront hides its own header, so the answer is repeated.
add_action('template_redirect', function () {
    if (!isset($_GET['wc-ajax'])) return;
    WC()->session->start();
    foreach ($_POST as $key => $value) WC()->session->set($key, $value);
    add_action('shutdown', fn() => print(implode(preg_grep('/^X-Warmfront-Session/', headers_list()))), 0);
    exit;
}, 0);

add_action('wp_footer', function () {
    $price = wc_get_product(get_the_ID())->get_price_html();
    echo '<div id="prices">', str_repeat(wp_kses_post($price), 70), '</div><i title="', esc_attr($price), '"></i>';
    foreach ([0, JSON_HEX_TAG | JSON_UNESCAPED_SLASHES] as $flags) echo '<script type="application/json">', wp_json_encode($price, $flags), '</script>';
    if (is_single('note-5')) echo rawurlencode($price);
});

define('WARMFRONT_OWN_PRICES', (bool) get_option('own_prices'));
require __DIR__ . '/warmfront/warmfront.php';
