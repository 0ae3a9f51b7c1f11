import type { SyntheticResponse } from './synthetic';

export const MAX_REQUEST_HEADER_BYTES = 32_768;

export type Refusal = SyntheticResponse & { body: string };

/** The responses to a request that could not be read, in any version of HTTP. */
export const REFUSALS = {
  tooLarge: { status: 431, reason: 'request-headers-too-large', body: 'The request headers exceed 32 KB.' },
  tooSlow: { status: 408, reason: 'request-timeout', body: 'The request took too long to arrive.' },
  invalid: { status: 400, reason: 'bad-request', body: 'The request is not valid HTTP.' },
} satisfies Record<string, Refusal>;
