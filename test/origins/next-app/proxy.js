import { NextResponse } from 'next/server';

// Members get another page under the same URL, and the response says nothing of the cookie.
export function proxy(request) {
  if (request.cookies.has('member')) return NextResponse.rewrite(new URL('/account', request.url));
}

export const config = { matcher: '/' };
