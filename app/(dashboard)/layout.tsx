import { cookies } from 'next/headers';
import type { ReactNode } from 'react';
import { CurrentUserProvider } from '@/components/access/current-user';
import { readTheme, THEME_COOKIE } from '@/components/shell/theme';
import { TopBar } from '@/components/shell/top-bar';
import { requireSignIn } from '@/lib/api/page-context';
import { settingFields } from '@/lib/contracts/settings/schema';
import { describeCaller } from '@/lib/services/user/me';

const settingNames = settingFields.map(({ key, label, section }) => ({ key, label, section }));

export default async function DashboardLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const me = describeCaller(await requireSignIn());
  return (
    <CurrentUserProvider initial={me}>
      <TopBar settings={settingNames} theme={readTheme((await cookies()).get(THEME_COOKIE)?.value)} />
      <main id="content" className="mx-auto flex max-w-6xl flex-col gap-5 px-4 pt-6 pb-16 sm:px-6 sm:pt-8">
        {children}
      </main>
    </CurrentUserProvider>
  );
}
