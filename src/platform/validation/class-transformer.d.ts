// The package does not export its metadata. @nestjs/mapped-types reads it from this file too.
declare module 'class-transformer/cjs/storage.js' {
  export { defaultMetadataStorage } from 'class-transformer/types/storage.js';
}
