/** IDs come from request paths. One of the wrong form is not found, where PostgreSQL would refuse the query. */

export function isPlainId(text: string): boolean {
  return /^[\w-]+$/.test(text);
}

/** Whether it fits a bigint column. */
export function isSerialId(text: string): boolean {
  return /^\d{1,18}$/.test(text);
}
