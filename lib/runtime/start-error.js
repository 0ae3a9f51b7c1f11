/** A reason not to start that the operator can act on. It is printed as one line, with no stack. */
export class StartError extends Error {}

/** The database or Redis cannot be used just now. A proxy can start without them. */
export class UnreachableError extends StartError {}

/**
 * @param {unknown} error
 * @returns {string | undefined} The code of a system error, such as `ENOENT`.
 */
export function errorCode(error) {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/**
 * @param {unknown} error
 * @returns {string} The cause on one line. A failed connection to several addresses has only a code.
 */
export function causeOf(error) {
  const text = error instanceof Error ? error.message || errorCode(error) : undefined;
  return (text ?? String(error)).replace(/\s+/g, ' ').trim().replace(/\.$/, '');
}

/**
 * Ends the process after a failed start. Only an unexpected error is printed with its stack.
 * @param {unknown} error
 * @returns {never}
 */
export function exitWith(error) {
  console.error(error instanceof StartError ? `warmfront: ${error.message}` : error);
  process.exit(1);
}
