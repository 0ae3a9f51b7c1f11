<?php
/**
 * Warns of other page caches and optimisers.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** Plugins by their folders. A page cache that is not listed is still found if it uses the drop-in. */
const PAGE_CACHES = array(
	'breeze',
	'cache-enabler',
	'comet-cache',
	'flying-press',
	'hummingbird-performance',
	'hyper-cache',
	'litespeed-cache',
	'nitropack',
	'powered-cache',
	'sg-cachepress',
	'speedycache',
	'surge',
	'swift-performance',
	'swift-performance-lite',
	'w3-total-cache',
	'wp-cloudflare-page-cache',
	'wp-fastest-cache',
	'wp-optimize',
	'wp-rocket',
	'wp-super-cache',
);
const OPTIMISERS  = array(
	'async-javascript',
	'autoptimize',
	'debloat',
	'fast-velocity-minify',
	'flying-scripts',
	'jetpack-boost',
	'perfmatters',
	'phastpress',
	'tenweb-speed-optimizer',
	'wp-asset-clean-up',
	'wp-meteor',
);

/** @return string[] The names of the active plugins in these folders. */
function active_among( array $folders ): array {
	$is_active = fn( $file ) => in_array( dirname( $file ), $folders, true ) && is_plugin_active( $file );
	return array_column( array_filter( get_plugins(), $is_active, ARRAY_FILTER_USE_KEY ), 'Name' );
}

function conflicts(): array {
	$caches     = active_among( PAGE_CACHES );
	$optimisers = active_among( OPTIMISERS );
	$drop_in    = WP_CONTENT_DIR . '/advanced-cache.php';
	// Some caches leave the file behind, empty.
	if ( ! $caches && WP_CACHE && is_file( $drop_in ) && filesize( $drop_in ) > 0 ) {
		$caches[] = basename( WP_CONTENT_DIR ) . '/advanced-cache.php';
	}
	$warnings = array();
	if ( $caches ) {
		/* translators: %s: a list of plugins, or a file. */
		$warnings[] = sprintf( __( 'Another page cache is active: %s. After a purge it can hand Warmfront an old page, or one without its flags. Turn its page caching off.', 'warmfront' ), wp_sprintf( '%l', $caches ) );
	}
	if ( $optimisers ) {
		/* translators: %s: a list of plugins. */
		$warnings[] = sprintf( __( "Another optimiser is active: %s. Pages can break when scripts and styles are rewritten twice, or when it deletes files that cached pages use. Use either it or Warmfront's optimiser.", 'warmfront' ), wp_sprintf( '%l', $optimisers ) );
	}
	return $warnings;
}

/** Only where plugins are managed, because the other plugin may be there for its other features. */
function notice_conflicts(): void {
	$is_here = 'plugins.php' === $GLOBALS['pagenow'] || 'warmfront' === ( $GLOBALS['plugin_page'] ?? '' );
	foreach ( $is_here ? conflicts() : array() as $warning ) {
		echo '<div class="notice notice-warning"><p><strong>Warmfront:</strong> ' . esc_html( $warning ) . '</p></div>';
	}
}

add_action( 'all_admin_notices', __NAMESPACE__ . '\notice_conflicts' );
