const MAX_ANSWERS = 20_000;
const MAX_TEXT_LENGTH = 256;

/** A copy. V8 keeps a piece of a string as a view on the whole, which here is a request with its cookies. */
export function detached(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}

/**
 * Remembers the answers of a pure function of a short text and its `owner`, such as a site's rules, which must never
 * change. All owners share one limit, so made-up texts cost a bounded amount however many sites there are.
 * Callers share an answer and must not alter it.
 */
export function memoizeFor<Owner extends object, Answer extends NonNullable<unknown>>(
  work: (owner: Owner, text: string) => Answer,
  limit = MAX_ANSWERS,
): (owner: Owner, text: string) => Answer {
  let byOwner = new WeakMap<Owner, Map<string, Answer>>();
  let size = 0;
  let latestOwner: Owner | undefined;
  let answers = new Map<string, Answer>();
  return (owner, text) => {
    if (text.length > MAX_TEXT_LENGTH) return work(owner, text);
    if (size >= limit) [byOwner, size, latestOwner] = [new WeakMap(), 0, undefined];
    if (owner !== latestOwner) {
      const kept = byOwner.get(owner);
      answers = kept ?? new Map();
      if (!kept) byOwner.set(owner, answers);
      latestOwner = owner;
    }
    const known = answers.get(text);
    if (known !== undefined) return known;
    const copy = detached(text);
    const answer = work(owner, copy);
    answers.set(copy, answer);
    size++;
    return answer;
  };
}

/** The same, for a function of the text alone. */
export function memoize<Answer extends NonNullable<unknown>>(
  work: (text: string) => Answer,
  limit = 2000,
): (text: string) => Answer {
  const recall = memoizeFor((_: object, text) => work(text), limit);
  return (text) => recall(work, text);
}
