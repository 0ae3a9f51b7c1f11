'use client';

import { useEffect, useState } from 'react';

/** Shows that the page's scripts have taken over its links. */
export function Ready() {
  const [ready, setReady] = useState(false);
  useEffect(() => setReady(true), []);
  return ready && <p>Ready</p>;
}
