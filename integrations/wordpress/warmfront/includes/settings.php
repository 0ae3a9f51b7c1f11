<?php
/**
 * Saves the settings and tests the connection.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

const SWITCHES = array( 'drop_emoji', 'slow_heartbeat', 'skip_plugins', 'own_prices' );

/** In a network, whoever sets an address could be sent the network's token. */
function settings_capability(): string {
	return is_multisite() ? 'manage_network_options' : 'manage_options';
}

function stored_settings(): array {
	return (array) ( is_network_admin() ? get_site_option( NETWORK_OPTION, array() ) : get_option( OPTION, array() ) );
}

function skippable_plugins(): array {
	return array_filter( get_plugins(), fn( $file ) => is_plugin_active( $file ) && plugin_basename( FILE ) !== $file, ARRAY_FILTER_USE_KEY );
}

/** Text as it is pasted, with white space and invisible marks around it. */
function pasted( $text ): string {
	return is_string( $text ) ? (string) preg_replace( '/^[\s\p{Z}\p{Cf}]+|[\s\p{Z}\p{Cf}]+$/u', '', $text ) : '';
}

function read_rules( array $typed, array $rules, \WP_Error $errors ): array {
	foreach ( array_keys( skippable_plugins() ) as $file ) {
		$lines          = array_filter( array_map( __NAMESPACE__ . '\pasted', preg_split( '/\r\n?|\n/', pasted( $typed[ $file ] ?? '' ) ) ) );
		$rules[ $file ] = array_values( preg_replace( '~^https?://[^/]+/?~i', '/', $lines ) );
		foreach ( preg_grep( '~^[/*][^?#]*$~', $rules[ $file ], PREG_GREP_INVERT ) as $line ) {
			/* translators: %s: a line as it was typed. */
			$errors->add( 'skip_rules', sprintf( __( '"%s" is not a path. Start with /, and leave out the query.', 'warmfront' ), $line ) );
		}
	}
	return array_filter( $rules );
}

/** The stored settings with the form's changes. Fields that a constant overrides are not sent, and stay as they are. */
function read_form( array $form, \WP_Error $errors ): array {
	$settings = stored_settings();
	foreach ( array( 'url', 'site_id', 'token' ) as $key ) {
		if ( isset( $form[ $key ] ) && ( 'token' !== $key || '' !== pasted( $form[ $key ] ) ) ) {
			$settings[ $key ] = pasted( $form[ $key ] );
		}
	}
	if ( ! preg_match( '~^(https?://[^\s/?#@]+(/[^\s?#]*)?)?$~i', $settings['url'] ?? '' ) ) {
		$errors->add( 'url', __( 'The address must look like https://warmfront.example.com.', 'warmfront' ) );
	}
	if ( preg_match( '/[^!-~]/', ( $settings['site_id'] ?? '' ) . ( $settings['token'] ?? '' ) ) ) {
		$errors->add( 'token', __( 'The site ID and the token cannot hold spaces or accents.', 'warmfront' ) );
	}
	if ( ! is_network_admin() ) {
		foreach ( array_filter( SWITCHES, fn( $key ) => ! defined( constant_name( $key ) ) ) as $key ) {
			$settings[ $key ] = ! empty( $form[ $key ] );
		}
		$settings['skip_rules'] = read_rules( (array) ( $form['skip_rules'] ?? array() ), $settings['skip_rules'] ?? array(), $errors );
	}
	return $settings;
}

/** @return string|\WP_Error The name of the site in Warmfront. */
function test_connection() {
	$site = api( 'GET', '' );
	if ( is_wp_error( $site ) ) {
		return $site;
	}
	$host = strtolower( wp_parse_url( home_url(), PHP_URL_HOST ) );
	if ( ! in_array( $host, array_merge( array( $site['host'] ?? '' ), $site['aliases'] ?? array() ), true ) ) {
		/* translators: 1 and 2: host names. */
		return new \WP_Error( 'warmfront', sprintf( __( 'This site ID is for %1$s, but this site is %2$s.', 'warmfront' ), $site['host'] ?? '?', $host ) );
	}
	if ( ! in_array( 'operate', $site['permissions'] ?? array(), true ) ) {
		return new \WP_Error( 'warmfront', __( 'This token may not purge. Make one with the editor role.', 'warmfront' ) );
	}
	return $site['name'];
}

function report( string $type, string $text ): void {
	// settings_errors() prints its messages as HTML.
	add_settings_error( 'warmfront', 'warmfront-' . count( get_settings_errors() ), esc_html( $text ), $type );
}

function store_settings( array $settings ): void {
	// Pages that were cached before now lack their flags, or were rendered under other switches.
	if ( is_network_admin() && update_site_option( NETWORK_OPTION, $settings ) ) {
		expire_network();
	} elseif ( ! is_network_admin() && update_option( OPTION, $settings ) ) {
		expire_site();
	}
	if ( ! empty( $settings['skip_rules'] ) && ! install_loader() ) {
		/* translators: %s: a folder. */
		report( 'warning', sprintf( __( 'No plugin is skipped yet, because WordPress cannot write to %s.', 'warmfront' ), WPMU_PLUGIN_DIR ) );
	}
	delete_transient( UNREACHABLE );
}

/** Returns the settings for the form to show: after a mistake, those that were typed. */
function handle_form(): array {
	if ( ! isset( $_POST['warmfront'] ) ) {
		return stored_settings();
	}
	check_admin_referer( 'warmfront-settings' );
	$errors   = new \WP_Error();
	$settings = read_form( (array) wp_unslash( $_POST['warmfront'] ), $errors );
	if ( $errors->has_errors() ) {
		report( 'error', __( 'Nothing was saved.', 'warmfront' ) . ' ' . implode( ' ', $errors->get_error_messages() ) );
		return $settings;
	}
	store_settings( $settings );
	$name = test_connection();
	if ( is_wp_error( $name ) ) {
		/* translators: %s: the cause. */
		report( 'error', sprintf( __( 'Saved, but the connection test failed. %s', 'warmfront' ), $name->get_error_message() ) );
	} else {
		send_waiting();
		/* translators: %s: the name of the site in Warmfront. */
		report( 'success', sprintf( __( 'Saved. Connected to "%s" in Warmfront.', 'warmfront' ), $name ) );
	}
	return $settings;
}
