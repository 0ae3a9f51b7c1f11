import { headers } from 'next/headers';
import { notFound, redirect } from 'next/navigation';
import { cache } from 'react';
import { identifyCaller } from '@/lib/auth/caller';
import { can } from '@/lib/contracts/access/roles';
import { ProblemError } from '@/lib/contracts/api/problem';
import type { Site } from '@/lib/contracts/sites/site';
import type { ServiceContext } from '@/lib/services/context';
import { getSite } from '@/lib/services/site/get';
import { environment } from './environment';
import { TARGET_HEADER } from './request-headers';

/** The caller of the page that is being rendered, if there is one. */
export const pageContext = cache(async (): Promise<ServiceContext | undefined> => {
  const requestHeaders = await headers();
  const { config, db, log } = environment();
  const caller = await identifyCaller(db, config, requestHeaders);
  return caller && { config, db, log, caller };
});

/** Every page calls this itself: Next does not run a layout again when the visitor moves beneath it. */
export async function requireSignIn(): Promise<ServiceContext> {
  const context = await pageContext();
  if (context) return context;
  const target = (await headers()).get(TARGET_HEADER)?.replace(/[?&]_rsc(=[^&]*)?$/, '') ?? '/';
  redirect(target === '/' ? '/sign-in' : `/sign-in?${new URLSearchParams({ callbackUrl: target })}`);
}

/** As `requireSignIn`, for a page that only instance admins have. */
export async function requireAdminPage(): Promise<ServiceContext> {
  const context = await requireSignIn();
  return can(context.caller, 'administer') ? context : notFound();
}

/** As `requireSignIn`, for the pages of one site. */
export const requireSitePage = cache(async (id: string): Promise<Site> => {
  const context = await requireSignIn();
  try {
    return await getSite(context, id);
  } catch (error) {
    if (error instanceof ProblemError && error.status < 500) notFound();
    throw error;
  }
});

/** What Next gives a page or layout under /sites/[id]. */
export interface SitePageProps {
  params: Promise<{ id: string }>;
}
