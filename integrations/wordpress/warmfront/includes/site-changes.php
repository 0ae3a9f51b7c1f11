<?php
/**
 * Changes that can show on any page.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** WordPress's own settings, which expire the site whoever changes them. Those of widgets and themes are known by their prefix. */
const SHOWN_OPTIONS = array(
	'blog_public',
	'blogdescription',
	'blogname',
	'category_base',
	'date_format',
	'home',
	'page_for_posts',
	'page_on_front',
	'permalink_structure',
	'posts_per_page',
	'show_on_front',
	'sidebars_widgets',
	'site_icon',
	'site_logo',
	'tag_base',
	'time_format',
	'timezone_string',
	'WPLANG',
);

function expire_site(): void {
	enqueue( 'expire', whole_site() );
}

/** New code can change styles and scripts without changing their URLs. One purge goes to each site in Warmfront. */
function expire_network(): void {
	$seen = array();
	on_every_blog(
		function () use ( &$seen ) {
			$site = setting( 'url' ) . ' ' . setting( 'site_id' );
			if ( ! isset( $seen[ $site ] ) ) {
				$seen[ $site ] = true;
				enqueue( 'expire', array( 'all' => true, 'static' => true ) );
			}
		}
	);
}

function on_plugin_switched( $plugin, $network_wide = false ): void {
	$network_wide ? expire_network() : expire_site();
}

function on_option_changed( $name ): void {
	// Themes and WordPress itself write options while they render. If that purged, preloading would never end.
	if ( wp_using_themes() && in_array( $_SERVER['REQUEST_METHOD'] ?? '', array( 'GET', 'HEAD' ), true ) ) {
		return;
	}
	if ( in_array( $name, SHOWN_OPTIONS, true ) || preg_match( '/^(widget|theme_mods)_/', $name ) ) {
		expire_site();
	} elseif ( 'sticky_posts' === $name ) {
		enqueue_flags( 'expire', array( 'home', 'archive:post', 'list:post' ) );
	}
}

/** A term's name shows on its posts and in menus. Its old address must go at once. */
function on_term_changed( $id, $term_taxonomy_id, $taxonomy ): void {
	if ( is_taxonomy_viewable( $taxonomy ) ) {
		enqueue_flags( 'delete', array( "archive:$taxonomy:$id" ) );
		expire_site();
	} elseif ( array_filter( get_taxonomy( $taxonomy )->object_type ?? array(), 'is_post_type_viewable' ) ) {
		// It has no archive, as with a product's colour.
		expire_site();
	}
}

function on_profile_changed( $id, \WP_User $before ): void {
	$user = get_userdata( $id );
	if ( $user && $user->display_name !== $before->display_name && count_user_posts( $id ) > 0 ) {
		expire_site();
	}
}

/** Sent at once, because the site's settings and its queue are about to be dropped. */
function on_blog_deleted( \WP_Site $site ): void {
	on_blog( $site->id, fn() => api( 'POST', '/purge', whole_site() ) );
}

function on_blog_updated( \WP_Site $site, \WP_Site $before ): void {
	foreach ( array( 'archived', 'deleted', 'spam', 'domain', 'path' ) as $field ) {
		if ( $site->$field !== $before->$field ) {
			on_blog( $site->id, fn() => enqueue( 'delete', whole_site() ) );
		}
	}
}

add_action( 'switch_theme', __NAMESPACE__ . '\expire_site' );
add_action( 'customize_save_after', __NAMESPACE__ . '\expire_site' );
add_action( 'wp_update_nav_menu', __NAMESPACE__ . '\expire_site' );
add_action( 'wp_delete_nav_menu', __NAMESPACE__ . '\expire_site' );
add_action( 'upgrader_process_complete', __NAMESPACE__ . '\expire_network' );
add_action( 'activated_plugin', __NAMESPACE__ . '\on_plugin_switched', 10, 2 );
add_action( 'deactivated_plugin', __NAMESPACE__ . '\on_plugin_switched', 10, 2 );
add_action( 'added_option', __NAMESPACE__ . '\on_option_changed' );
add_action( 'updated_option', __NAMESPACE__ . '\on_option_changed' );
add_action( 'edited_term', __NAMESPACE__ . '\on_term_changed', 10, 3 );
add_action( 'delete_term', __NAMESPACE__ . '\on_term_changed', 10, 3 );
add_action( 'profile_update', __NAMESPACE__ . '\on_profile_changed', 10, 2 );
add_action( 'wp_update_site', __NAMESPACE__ . '\on_blog_updated', 10, 2 );
add_action( 'wp_uninitialize_site', __NAMESPACE__ . '\on_blog_deleted', 1 );
