/** The tests of http-cache-tests that Warmfront does not pass. docs/http.md gives the reason for each. */
export const knownFailures = {
  ageIsAList: ['age-parse-prefix-twoline', 'age-parse-dup-0', 'age-parse-dup-0-twoline', 'age-parse-dup-old'],
  expectsAResponseFromAClosedConnection: [
    'stale-close-must-revalidate',
    'stale-close-proxy-revalidate',
    'stale-close-no-cache',
    'stale-close-s-maxage=2',
  ],
  sharesSetCookie: ['headers-store-Set-Cookie', '304-etag-update-response-Set-Cookie', 'other-set-cookie'],
  storesPartialContent: [
    'partial-store-partial-reuse-partial',
    'partial-store-partial-reuse-partial-byterange',
    'partial-store-partial-reuse-partial-absent',
    'partial-store-partial-reuse-partial-suffix',
    'partial-store-partial-complete',
  ],
  storesPost: ['method-POST'],
  guessesTheLanguage: ['vary-normalise-lang-select'],
  ignoresDate: ['conditional-lm-fresh-no-lm'],
};
