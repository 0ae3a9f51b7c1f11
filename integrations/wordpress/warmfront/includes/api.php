<?php
/**
 * The client of Warmfront's API.
 */

namespace Warmfront;

defined( 'ABSPATH' ) || exit;

/**
 * Calls a route of this site.
 *
 * @return array|\WP_Error The decoded response. An error's data holds the HTTP `status` and the problem document's fields.
 */
function api( string $method, string $path, ?array $body = null, int $timeout = 10 ) {
	if ( ! is_connected() ) {
		return new \WP_Error( 'warmfront', __( 'Enter the address, site ID and token in Settings, Warmfront.', 'warmfront' ), array( 'status' => 0 ) );
	}
	$response = wp_remote_request(
		untrailingslashit( setting( 'url' ) ) . '/api/v1/sites/' . rawurlencode( setting( 'site_id' ) ) . $path,
		array(
			'method'      => $method,
			'timeout'     => $timeout,
			// A redirect could carry the token to another server.
			'redirection' => 0,
			'headers'     => array(
				'Authorization' => 'Bearer ' . setting( 'token' ),
				'Content-Type'  => 'application/json',
			),
			'body'        => null === $body ? null : wp_json_encode( $body ),
		)
	);
	if ( is_wp_error( $response ) ) {
		/* translators: %s: the cause. */
		$message = sprintf( __( 'Warmfront could not be reached: %s', 'warmfront' ), $response->get_error_message() );
		return new \WP_Error( 'warmfront', $message, array( 'status' => 0 ) );
	}
	$status  = (int) wp_remote_retrieve_response_code( $response );
	$decoded = json_decode( wp_remote_retrieve_body( $response ), true );
	if ( $status < 300 && is_array( $decoded ) ) {
		return $decoded;
	}
	if ( is_string( $decoded['detail'] ?? null ) ) {
		return new \WP_Error( 'warmfront', $decoded['detail'], array( 'status' => $status ) + $decoded );
	}
	/* translators: %d: an HTTP status. */
	$message = sprintf( __( 'The address answered %d, but not as Warmfront does. Use the address of its dashboard.', 'warmfront' ), $status );
	return new \WP_Error( 'warmfront', $message, array( 'status' => 0 ) );
}
