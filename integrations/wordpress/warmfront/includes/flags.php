<?php
/**
 * Flags name what a response shows, so that a change purges exactly the pages that show it.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/** Stands in for the posts of a page that shows too many to list. Every purge of a post names it. */
const MANY_POSTS = 'post:many';

/** What this request has found out about its response so far. */
final class Page {
	/** @var array<string, true> */
	public static array $flags = array();
	/** @var string[] The ESI tags that the fragment helpers wrote. */
	public static array $includes = array();
	/** @var array<string, string> Some of those tags, by the comment that keeps their place until the page is complete. */
	public static array $comments  = array();
	public static bool $is_private = false;
	public static bool $is_held    = false;
}

function add_flags( array $flags ): void {
	Page::$flags += array_fill_keys( $flags, true );
}

/** The flags as Warmfront knows them. The sites of a network can share a host name, so theirs start with their ID. */
function qualify( array $flags ): array {
	$prefix = is_multisite() ? get_current_blog_id() . ':' : '';
	$named  = array_filter( array_map( 'strval', $flags ), 'strlen' );
	return array_values( array_unique( array_map( fn( $flag ) => $prefix . preg_replace( '/[\x00-\x20,\x7f]+/', '-', $flag ), $named ) ) );
}

function without_single_posts( array $flags ): array {
	return array_merge( preg_grep( '/^(post|link):\d+$/', $flags, PREG_GREP_INVERT ), array( MANY_POSTS ) );
}

function term_flag( \WP_Term $term ): string {
	return "archive:$term->taxonomy:$term->term_id";
}

/** The year, month and day of a date such as 20251231 or 202512. */
function date_flags( string $digits ): array {
	$flags = array();
	$flag  = 'archive';
	foreach ( array_filter( array( substr( $digits, 0, 4 ), substr( $digits, 4, 2 ), substr( $digits, 6, 2 ) ), 'intval' ) as $part ) {
		$flag   .= ":$part";
		$flags[] = $flag;
	}
	return $flags;
}

/** What the main query asks for. */
function query_flags(): array {
	$object = get_queried_object();
	$flags  = array(
		is_front_page() ? 'home' : '',
		is_home() ? 'archive:post' : '',
		is_feed() || get_query_var( 'sitemap' ) ? 'feed' : '',
		is_search() ? 'search' : '',
	);
	if ( $object instanceof \WP_Post ) {
		array_push( $flags, "post:$object->ID", "type:$object->post_type" );
	} elseif ( $object instanceof \WP_Term ) {
		$flags[] = term_flag( $object );
	} elseif ( $object instanceof \WP_User ) {
		$flags[] = "archive:author:$object->ID";
	}
	// Not by the queried object, which for WooCommerce's shop is its page.
	foreach ( is_post_type_archive() ? (array) get_query_var( 'post_type' ) : array() as $type ) {
		$flags[] = "archive:$type";
	}
	if ( is_date() ) {
		$digits  = get_query_var( 'm' ) ?: sprintf( '%04d%02d%02d', get_query_var( 'year' ), get_query_var( 'monthnum' ), get_query_var( 'day' ) );
		$flags[] = array_slice( date_flags( (string) $digits ), -1 )[0] ?? '';
	}
	return array_filter( $flags );
}

/**
 * @param \WP_Post|int|mixed $post Whatever a hook was given.
 * @param string             $kind `post` when its content is shown, and `link` when only its title or address is.
 */
function note_post( $post, string $kind = 'post' ): void {
	$post = $post instanceof \WP_Post || ( is_numeric( $post ) && $post > 0 ) ? get_post( $post ) : null;
	if ( $post && is_post_type_viewable( $post->post_type ) && ! ( is_multisite() && ms_is_switched() ) ) {
		add_flags( array( "$kind:$post->ID" ) );
	}
}

/** A list beside the main one, such as the latest posts, changes when a post of its type comes or goes. */
function note_list( \WP_Query $query ): void {
	if ( ! $query->is_main_query() && ! $query->is_singular() && ! is_related_query( $query ) ) {
		foreach ( (array) ( $query->get( 'post_type' ) ?: 'post' ) as $type ) {
			add_flags( 'any' === $type || is_post_type_viewable( $type ) ? array( "list:$type" ) : array() );
		}
	}
}

function note_shown( $value, $post = null ) {
	note_post( $post );
	return $value;
}

function note_linked( $value, $post = null ) {
	note_post( $post, 'link' );
	return $value;
}

function note_posts( $posts, $query = null ) {
	$kind = $query instanceof \WP_Query && $query->get( 'warmfront_links' ) ? 'link' : 'post';
	foreach ( (array) $posts as $post ) {
		note_post( $post, $kind );
	}
	return $posts;
}

/** Since WordPress 6.3 get_pages() makes a query like any other, but what it makes is usually a menu. */
function mark_page_list( $arguments ) {
	return array( 'warmfront_links' => true ) + (array) $arguments;
}

function note_pages( $pages ) {
	add_flags( array( 'list:page' ) );
	return $pages;
}

function note_comments( \WP_Comment_Query $query ): void {
	if ( ! $query->query_vars['post_id'] && ! $query->query_vars['parent__in'] && ! $query->query_vars['parent'] ) {
		add_flags( array( 'list:comment' ) );
	}
}

add_action( 'the_post', __NAMESPACE__ . '\note_post' );
add_action( 'pre_get_posts', __NAMESPACE__ . '\note_list', PHP_INT_MAX );
add_action( 'pre_get_comments', __NAMESPACE__ . '\note_comments', PHP_INT_MAX );
add_filter( 'the_posts', __NAMESPACE__ . '\note_posts', PHP_INT_MAX, 2 );
add_filter( 'get_pages_query_args', __NAMESPACE__ . '\mark_page_list' );
add_filter( 'get_pages', __NAMESPACE__ . '\note_pages' );
add_filter( 'get_the_excerpt', __NAMESPACE__ . '\note_shown', 10, 2 );
add_filter( 'post_thumbnail_html', __NAMESPACE__ . '\note_shown', 10, 2 );
add_filter( 'the_title', __NAMESPACE__ . '\note_linked', 10, 2 );
add_filter( 'post_link', __NAMESPACE__ . '\note_linked', 10, 2 );
add_filter( 'page_link', __NAMESPACE__ . '\note_linked', 10, 2 );
add_filter( 'post_type_link', __NAMESPACE__ . '\note_linked', 10, 2 );
