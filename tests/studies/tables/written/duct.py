import sys

if __name__ == "__main__":
    dp = 40 * float(sys.argv[1]) ** 2
    print(f"Pressure drop = {dp:.1f} Pa" if dp < 1000 else f"Pressure drop = {dp / 1000:.4f} kPa")
    print(f"Heat = {100 * float(sys.argv[1]) ** 0.8:.2f} W")
