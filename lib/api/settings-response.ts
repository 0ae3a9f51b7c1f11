import type { ChangeOptions, Saved } from '@/lib/services/settings/apply';

export function conditionsOf(request: Request): ChangeOptions {
  return { ifMatch: request.headers.get('if-match') };
}

/** The version and unconfirmed proxies go in headers, so that the body stays valid as a patch. */
export function settingsResponse<Values>(
  responseHeaders: Headers,
  { settings, version, confirmation }: Omit<Saved<Values>, 'confirmation'> & Partial<Saved<Values>>,
): Values {
  responseHeaders.set('ETag', version);
  if (confirmation?.unconfirmed.length)
    responseHeaders.set('X-Unconfirmed-Proxies', confirmation.unconfirmed.map(encodeURI).join(', '));
  return settings;
}
