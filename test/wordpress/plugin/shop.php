<?php
// Stands in for WooCommerce 11: products that are saved without WordPress's hooks, and lists that are kept in transients.

add_action('init', function () {
    register_post_type('product', ['public' => true, 'has_archive' => 'shop']);
    register_taxonomy('product_cat', 'product', ['public' => true, 'hierarchical' => true]);
    register_taxonomy('pa_color', 'product', ['public' => false]);
});

// The shop is the archive of products, with a page as its queried object.
add_action('pre_get_posts', function ($query) {
    if ($query->is_main_query() && $query->is_post_type_archive('product')) {
        $query->queried_object = get_page_by_path('about');
        $query->set('posts_per_page', 2);
    }
});

final class Product {
    public function __construct(private int $id, private array $changes = []) {}
    public function get_id() { return $this->id; }
    public function get_changes() { return $this->changes; }

    public function save() {
        do_action('woocommerce_before_product_object_save', $this);
        foreach ($this->changes as $name => $value) update_post_meta($this->id, $name, $value);
        $type = get_post_type($this->id);
        if (isset($this->changes['stock_quantity'])) do_action($type === 'product' ? 'woocommerce_product_set_stock' : 'woocommerce_variation_set_stock', $this);
        do_action("woocommerce_update_$type", $this->id, $this);
    }
}

function cached_products(array $query): array {
    $name = 'list_' . md5(json_encode($query));
    $version = get_transient('product_query-transient-version');
    $cached = get_transient($name);
    if (!$cached || $cached[0] !== $version) {
        set_transient($name, $cached = [$version, get_posts($query + ['post_type' => 'product', 'fields' => 'ids'])]);
    }
    return $cached[1];
}

function show_products(array $ids): string {
    return 'Products: ' . implode(' ', array_map(function ($id) {
        do_action('woocommerce_product_read', $id);
        return get_post($id)->post_name;
    }, $ids)) . '.';
}

add_shortcode('sale_products', function () {
    $shortcode = new class {
        public function get_query_args() { return ['meta_key' => 'sale_price', 'meta_value' => '0', 'meta_compare' => '>']; }
        public function get_attributes() { return []; }
    };
    return show_products(apply_filters('woocommerce_shortcode_products_query_results', cached_products($shortcode->get_query_args()), $shortcode));
});

add_shortcode('best_seller_grid', function () {
    $query = ['meta_key' => 'total_sales', 'orderby' => 'meta_value_num', 'numberposts' => 1];
    apply_filters('woocommerce_blocks_product_grid_is_cacheable', true, $query);
    return show_products(cached_products($query));
});

// As the Product Collection block does, it queries for the IDs that were found to be related.
add_filter('the_content', function ($content) {
    if (!is_singular('product')) return $content;
    $ids = get_objects_in_term(wp_list_pluck(get_the_terms(0, 'product_cat'), 'term_id'), 'product_cat');
    $ids = apply_filters('woocommerce_related_products', array_diff($ids, [get_the_ID()]), get_the_ID());
    return show_products(get_posts(['post_type' => 'product', 'post__in' => $ids ?: [-1], 'fields' => 'ids']));
});

add_filter('template_include', function ($template) {
    $key = $_GET['woo-share'] ?? $_COOKIE['woo-share'] ?? null;
    $is_spared = get_option('woocommerce_store_pages_only') === 'yes' && !is_post_type_archive('product');
    if (get_option('woocommerce_coming_soon') !== 'yes' || $is_spared || $key === 'key') return $template;
    header('Cache-Control: max-age=60');
    exit('<!doctype html><html><body>Coming soon</body></html>');
});
