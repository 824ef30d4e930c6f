/* MD5, with the interface of RFC 1321. */
#ifndef CBF_MD5_H
#define CBF_MD5_H

#ifdef __cplusplus
extern "C" {
#endif

/* The caller allocates it. */
typedef struct {
    unsigned int state[4];
    unsigned int count[2];
    unsigned char buffer[64];
} MD5_CTX;

void MD5Init(MD5_CTX *context);
void MD5Update(MD5_CTX *context, const unsigned char *bytes, unsigned int length);
void MD5Final(unsigned char digest[16], MD5_CTX *context);

#ifdef __cplusplus
}
#endif

#endif
