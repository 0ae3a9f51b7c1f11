/** @type {import('next').NextConfig} */
const config = {
  poweredByHeader: false,
  agentRules: false,
  images: { unoptimized: true },
  // In development, the screens' polling would scroll errors out of the terminal.
  logging: { incomingRequests: false },
  // `npm run typecheck` does this, and the first start should not wait for it.
  typescript: { ignoreBuildErrors: true },
  // Loaded from node_modules when needed, which keeps them out of the build.
  serverExternalPackages: ['@prisma/adapter-pg', 'acme-client', 'bullmq', 'ioredis', 're2js', 'undici'],
  redirects: async () => [
    { source: '/sites/:id/css/:job*', destination: '/sites/:id/optimise/:job*', permanent: false },
  ],
  experimental: {
    // Loading every route up front would delay the start.
    preloadEntriesOnStart: false,
    serverMinification: false,
    // An endpoint of the development server that needs no sign-in.
    mcpServer: false,
    optimizePackageImports: ['radix-ui'],
  },
};

export default config;
