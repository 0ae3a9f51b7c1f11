<?php
/**
 * Removes the settings and waiting purges of every site. Deactivation has removed the must-use loader.
 */

defined( 'WP_UNINSTALL_PLUGIN' ) || exit;

function warmfront_uninstall_site(): void {
	global $wpdb;
	foreach ( $wpdb->get_col( "SELECT option_name FROM $wpdb->options WHERE option_name REGEXP '^(_transient_(timeout_)?)?warmfront_'" ) as $name ) {
		delete_option( $name );
	}
	delete_transient( 'warmfront_unreachable' );
	wp_unschedule_hook( 'warmfront_retry' );
}

if ( is_multisite() ) {
	foreach ( get_sites( array( 'fields' => 'ids', 'number' => 0 ) ) as $warmfront_blog ) {
		switch_to_blog( $warmfront_blog );
		warmfront_uninstall_site();
		restore_current_blog();
	}
	delete_site_option( 'warmfront_network' );
} else {
	warmfront_uninstall_site();
}
