/** Why no automatic certificate was issued. */
export const certificateFailures = {
  'ca-unreachable': 'The certificate authority could not be reached.',
  'challenge-failed':
    'The authority could not fetch its challenge. Every host name must lead to the proxy on port 80.',
  'rate-limited': 'The authority has issued too many certificates lately.',
  'ca-refused': 'The authority refused the account or the order.',
  'no-proxy': 'No proxy is running to answer the challenge.',
} as const;

export type CertificateFailure = keyof typeof certificateFailures;
