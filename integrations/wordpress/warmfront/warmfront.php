<?php
/**
 * Plugin Name: Warmfront
 * Description: Tells the Warmfront page cache what each page shows, and when that changes.
 * Version: 0.1.0
 * Requires at least: 6.1
 * Requires PHP: 7.4
 * Network: true
 * License: MIT
 * Text Domain: warmfront
 * Domain Path: /languages
 * Update URI: false
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const FILE    = __FILE__;
const VERSION = '0.1.0';

require_once __DIR__ . '/includes/config.php';
require __DIR__ . '/includes/api.php';
require __DIR__ . '/includes/flags.php';
require __DIR__ . '/includes/response.php';
require __DIR__ . '/includes/queue.php';
require __DIR__ . '/includes/cron.php';
require __DIR__ . '/includes/post-changes.php';
require __DIR__ . '/includes/site-changes.php';
require __DIR__ . '/includes/shown-options.php';
require __DIR__ . '/includes/woocommerce.php';
require __DIR__ . '/includes/products.php';
require __DIR__ . '/includes/fragments.php';
require __DIR__ . '/includes/shop-session.php';
require __DIR__ . '/includes/price-context.php';
require __DIR__ . '/includes/prices.php';
require __DIR__ . '/includes/price-fragments.php';
require __DIR__ . '/includes/blocks.php';
require __DIR__ . '/includes/block-shortcodes.php';
require __DIR__ . '/includes/objects.php';
require __DIR__ . '/includes/functions.php';
require __DIR__ . '/includes/admin-bar.php';
require __DIR__ . '/includes/trimming.php';

if ( is_admin() ) {
	require __DIR__ . '/includes/settings.php';
	require __DIR__ . '/includes/settings-page.php';
	require __DIR__ . '/includes/conflicts.php';
}

add_action( 'init', fn() => load_plugin_textdomain( 'warmfront', false, dirname( plugin_basename( FILE ) ) . '/languages' ), 0 );
register_activation_hook( __FILE__, __NAMESPACE__ . '\restore_loader' );
register_deactivation_hook( __FILE__, __NAMESPACE__ . '\remove_loader' );
