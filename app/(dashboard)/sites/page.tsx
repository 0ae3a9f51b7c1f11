import { redirect } from 'next/navigation';
import { requireSignIn } from '@/lib/api/page-context';

/** Where a site's address leads when its ID is cut off. */
export default async function SitesIndex(): Promise<never> {
  await requireSignIn();
  redirect('/');
}
