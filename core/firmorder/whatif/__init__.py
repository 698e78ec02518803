"""What if an input were different?"""
