// What one would write by hand: jsonwebtoken, with its key parsed once, before express.static.
import { createPublicKey } from 'node:crypto';
import express from 'express';
import jsonwebtoken from 'jsonwebtoken';

const { ROOT, PORT, PUBLIC_KEY } = process.env;
const key = createPublicKey(PUBLIC_KEY);

express()
  .use((request, _response, next) => {
    const token = request.headers.authorization.slice('Bearer '.length);
    jsonwebtoken.verify(token, key, { algorithms: ['RS256'] });
    next();
  })
  .use(express.static(ROOT))
  .listen(PORT, '127.0.0.1');
